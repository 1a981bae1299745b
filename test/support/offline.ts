/** For a Node process that opens no connection. Reading extra certificates would be two thirds of its start. */
export const OFFLINE: NodeJS.ProcessEnv = { NODE_EXTRA_CA_CERTS: undefined };
