// Calls of the library that must compile with these types, and marked ones that must not. Nothing runs them.
/* eslint @typescript-eslint/ban-ts-comment: ["error", { "ts-expect-error": false }] */
import { attention, autotune, type Kernel, matmul, rmsNorm, softmax, type Tensor } from 'xetile';

declare const halves: Tensor<'f16'>;
declare const floats: Tensor<'f32'>;
declare const bytes: Tensor<'i8'>;
declare const any: Tensor;
declare const built: Kernel<Tensor[]>;

softmax(matmul(halves, halves, { bias: floats, activation: 'gelu' })) satisfies Tensor<'f32'>;
matmul(bytes, bytes) satisfies Tensor<'i32'>;
matmul(halves, halves, { outType: 'bf16' }) satisfies Tensor<'bf16'>;
matmul(floats, floats, { out: halves }) satisfies Tensor<'f16'>;
matmul(any, any, { out: any, outType: 'f32' }) satisfies Tensor;
matmul(any, any, { extras: { any }, epilogue: (x, sums, extras) => x.addf(sums, extras.any) }) satisfies Tensor;
attention(halves, halves, halves, { causal: true }) satisfies Tensor<'f16'>;

matmul(bytes, bytes, { extras: { bytes }, epilogue: (x, sums, extras) => x.addi(sums, extras.bytes) });
matmul(bytes, bytes, {
  outType: 'f16',
  extras: { scales: halves, shift: 1 },
  epilogue: (x, sums, { scales, shift }) => x.fma(sums, scales, shift),
}) satisfies Tensor<'f16'>;

// @ts-expect-error
matmul(halves, halves) satisfies Tensor<'f16'>;
// @ts-expect-error
matmul(halves, floats);
// @ts-expect-error
matmul(halves, halves, { activation: 'swish' });
// @ts-expect-error
matmul(bytes, bytes, { epilogue: (x, sums) => x.mulf(sums, 2) });
// @ts-expect-error
matmul(halves, halves, { epilogue: (x, sums) => x.reduction('add', sums, [1]) });
// @ts-expect-error
matmul(halves, halves, { extras: { floats }, epilogue: (x, sums, { residual }) => x.addf(sums, residual) });
// @ts-expect-error
rmsNorm(halves, { bias: halves });

void autotune(matmul, [halves, halves, { bias: floats }]).then(({ config }) => matmul(halves, halves, { config }));
void autotune(attention, [halves, halves, halves], { configs: [{ keys: 64 }] });
void autotune((width) => ({ kernel: built, grid: 64 / width }), [floats], { configs: [8, 16] }).then(
  ({ config }) => config satisfies 8 | 16,
);
// @ts-expect-error
void autotune(softmax, [halves], { configs: [{ keys: 64 }] });
