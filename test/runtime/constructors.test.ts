import { Device, Kernel, Module, Tensor } from '../../lib';
import { expectError } from '../support/errors';

test.each([
  [Tensor, [[1, 2, 3]], /A Tensor is not made with new. Use tensor\(\)/],
  [Device, ['cpu'], /Use getDevice\(\)/],
  [Kernel, [], /Use kernel\(\)/],
  [Module, ['module {}'], /Use parse\(\)/],
])('`new` on a class of ours names the function to call instead (%#)', (made, args, remedy) => {
  expectError(() => Reflect.construct(made, args), 'INVALID_ARGUMENT', remedy);
});
