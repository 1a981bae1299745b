// host-loop.c as a host function.
func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c5 = arith.constant 5 : index
  %c7 = arith.constant 7 : index
  %size = arith.constant 1024 : index
  %zero = arith.constant 0.0 : f32
  %a = memref.alloc() : memref<1024x1024xf32>
  %b = memref.alloc() : memref<1024x1024xf32>
  %c = memref.alloc() : memref<1024x1024xf32>
  scf.for %i = %c0 to %size step %c1 {
    scf.for %j = %c0 to %size step %c1 {
      %sum = arith.addi %i, %j : index
      %mix = arith.xori %i, %j : index
      %x = arith.remui %sum, %c7 : index
      %y = arith.remui %mix, %c5 : index
      %xi = arith.index_cast %x : index to i32
      %yi = arith.index_cast %y : index to i32
      %xf = arith.sitofp %xi : i32 to f32
      %yf = arith.sitofp %yi : i32 to f32
      memref.store %xf, %a[%i, %j] : memref<1024x1024xf32>
      memref.store %yf, %b[%i, %j] : memref<1024x1024xf32>
    }
  }
  scf.for %i = %c0 to %size step %c1 {
    scf.for %j = %c0 to %size step %c1 {
      %dot = scf.for %k = %c0 to %size step %c1 iter_args(%sum = %zero) -> (f32) {
        %x = memref.load %a[%i, %k] : memref<1024x1024xf32>
        %y = memref.load %b[%k, %j] : memref<1024x1024xf32>
        %product = arith.mulf %x, %y : f32
        %next = arith.addf %sum, %product : f32
        scf.yield %next : f32
      }
      memref.store %dot, %c[%i, %j] : memref<1024x1024xf32>
    }
  }
  %total = scf.for %i = %c0 to %size step %c1 iter_args(%outer = %c0) -> (index) {
    %row = scf.for %j = %c0 to %size step %c1 iter_args(%inner = %outer) -> (index) {
      %element = memref.load %c[%i, %j] : memref<1024x1024xf32>
      %whole = arith.fptosi %element : f32 to i64
      %value = arith.index_cast %whole : i64 to index
      %twice = arith.addi %j, %j : index
      %weight = arith.addi %i, %twice : index
      %term = arith.muli %value, %weight : index
      %next = arith.addi %inner, %term : index
      scf.yield %next : index
    }
    scf.yield %row : index
  }
  vector.print %total : index
  return
}
