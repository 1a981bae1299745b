declare module 'node-gyp-build' {
  const load: {
    (packageFolder: string): unknown;
    /** The file that would be loaded. It throws if there is none. */
    resolve(packageFolder: string): string;
  };
  export default load;
}
