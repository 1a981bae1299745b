// eslint-disable-next-line @typescript-eslint/no-require-imports
const { deserialize, kernel, parse, tensor } = require('xetile');

const fill = kernel('fill', { out: { dtype: 'f32', shape: [8, 8] } }, (x, { out }) =>
  x.storeTile(1, x.initTile(out, [0, 0], [8, 8])),
);
console.log(String(deserialize(parse(String(fill)).kernel('fill').serialize())));

try {
  tensor([1]);
} catch (error) {
  console.error(`${error.code}: ${error.reason}`);
}
