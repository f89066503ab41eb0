; A little of everything. `@main` gives 1234.
source_filename = "sample.c"
target datalayout = "e-m:e-i64:64-i128:128-n32:64-S128"

%outer = type { i8, %"inner type", x86_fp80 }
%"inner type" = type <{ i16, [2 x ptr] }>

@text = private unnamed_addr constant [4 x i8] c"a\5C\00b", align 1
@nested = internal global %outer { i8 1, %"inner type" <{ i16 -2, [2 x ptr] [ptr @text, ptr getelementptr inbounds (i8, ptr @text, i64 3)] }>, x86_fp80 undef }
@near = internal constant [1 x i32] [i32 trunc (i64 sub (i64 ptrtoint (ptr @text to i64), i64 ptrtoint (ptr @near to i64)) to i32)]
@labels = constant [2 x ptr] [ptr blockaddress(@jump, %first), ptr blockaddress(@jump, %second)]
@count = dso_local global i32 0, align 4
@other = dso_local alias i32, ptr @count

declare i32 @llvm.smax.i32(i32, i32) #0
declare { i8, i1 } @llvm.uadd.with.overflow.i8(i8, i8)
declare void @llvm.lifetime.start.p0(i64 immarg, ptr nocapture)
declare void @llvm.lifetime.end.p0(i64 immarg, ptr nocapture)

define internal i32 @jump(i64 noundef %0) #0 {
  %2 = getelementptr [2 x ptr], ptr @labels, i64 0, i64 %0
  %3 = load ptr, ptr %2, align 8, !tbaa !0
  indirectbr ptr %3, [label %second, label %first]
first:                                            ; preds = %1
  ret i32 10
second:
  ret i32 20
}

define internal { <2 x float>, i24 } @pair([2 x i64] %array, i128 %wide, ptr byval(i64) align 8 %copy) {
  store i64 0, ptr %copy
  %second = extractvalue [2 x i64] %array, 1
  %high = lshr i128 %wide, 100
  %low = trunc i128 %high to i24
  %real = sitofp i64 %second to float
  %lanes = insertelement <2 x float> <float 1.5, float poison>, float %real, i32 1
  %swapped = shufflevector <2 x float> %lanes, <2 x float> undef, <2 x i32> <i32 1, i32 0>
  %sum = fadd fast <2 x float> %lanes, %swapped
  %half = insertvalue { <2 x float>, i24 } zeroinitializer, <2 x float> %sum, 0
  %both = insertvalue { <2 x float>, i24 } %half, i24 %low, 1
  ret { <2 x float>, i24 } %both
}

define dso_local i32 @main() !dbg !2 {
entry:
  %slot = alloca i64, align 8
  call void @llvm.lifetime.start.p0(i64 8, ptr %slot)
  store volatile i64 1000, ptr %slot, !dbg !3
  br label %loop

; This block uses values that the text defines later.
done:
  %both = call { <2 x float>, i24 } @pair([2 x i64] [i64 0, i64 4], i128 3802951800684688204490109616128, ptr byval(i64) align 8 %slot)
  %lanes = extractvalue { <2 x float>, i24 } %both, 0
  %lane = extractelement <2 x float> %lanes, i64 1
  %five = fptosi float %lane to i32
  %narrow = extractvalue { <2 x float>, i24 } %both, 1
  %three = zext nneg i24 %narrow to i32
  %thousand = load i32, ptr %slot
  call void @llvm.lifetime.end.p0(i64 8, ptr %slot)
  %place = load ptr, ptr getelementptr (%outer, ptr @nested, i32 0, i32 1, i32 1, i32 1)
  %letter = load i8, ptr %place
  %checked = call { i8, i1 } @llvm.uadd.with.overflow.i8(i8 %letter, i8 200)
  %carry = extractvalue { i8, i1 } %checked, 1
  %bonus = select i1 %carry, i32 200, i32 0
  %twenty = tail call i32 @jump(i64 1) #0
  %six = load atomic i32, ptr @other seq_cst, align 4
  %a = add nsw i32 %five, %three
  %b = add i32 %a, %thousand
  %c = add i32 %b, %bonus
  %d = add i32 %c, %twenty
  %e = add i32 %d, %six
  %result = call i32 @llvm.smax.i32(i32 %e, i32 %next)
    #dbg_value(i32 %result, !0, !DIExpression(), !3)
  ret i32 %result

loop:
  %turn = phi i32 [ 1, %entry ], [ %next, %loop ], [ %next, %loop ]
  %old = atomicrmw add ptr @count, i32 %turn monotonic
  %next = add i32 %turn, 1
  switch i32 %next, label %done [
    i32 2, label %loop
    i32 3, label %loop
  ]

unreached:
  %itself = add i32 %itself, 1
  unreachable
}

attributes #0 = { noinline memory(read) "frame-pointer"="all" alignstack=16 }

!0 = !{!"any", i32 0}
!1 = !DIFile(filename: "sample.c", directory: "/src")
!2 = distinct !DISubprogram(name: "main", file: !1, line: 3)
!3 = !DILocation(line: 4, column: 7, scope: !2)
