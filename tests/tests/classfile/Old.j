.class public Old
.implements java/lang/Runnable
.source Old.java
.field static final BIG J = 5000000000
.field final ignored I = "not an int"

.method public <init>()V
  aload_0
  invokespecial java/lang/Object/<init>()V
  return
.end method

.method public run()V
  getstatic Old/BIG J
  ldc2_w 2.5
  d2l
  ladd
  ldc 1.5
  f2l
  ladd
  invokestatic Old/print(J)V
  return
.end method

.method static print(J)V
  getstatic java/lang/System/out Ljava/io/PrintStream;
  lload_0
  invokevirtual java/io/PrintStream/println(J)V
  return
.end method

.method static choose(JI)I
  .var 2 is key I from Start to End
  .line 10
Start:
  iload_2
  tableswitch -1 Minus Zero default Other
  .line 11
Minus: bipush -7
  ireturn
Zero: sipush 300
  ireturn
Other: iload_2
  lookupswitch
    5 : Zero
    100000: Minus
    default : Last
Last: ldc 70000
  ireturn
End:
.end method

.method public static main([Ljava/lang/String;)V
  .catch java/lang/ArithmeticException from Try to Caught using Caught
  new Old
  dup
  invokespecial Old/<init>()V
  invokeinterface java/lang/Runnable/run()V
  iconst_m1
  istore 300
Loop: lconst_0
  iload 300
  invokestatic Old/choose(JI)I
  i2l
  invokestatic Old/print(J)V
  iinc 300 1
  iload 300
  iconst_2
  if_icmplt Loop
  jsr Sub
Try: iconst_1
  iconst_0
  idiv
  return
Caught: ldc "a \"b\"; \u0000\ud800é😀" ; a comment
  invokevirtual java/lang/String/length()I
  newarray long
  arraylength
  iconst_1
  multianewarray [[I 2
  arraylength
  i2l
  invokestatic Old/print(J)V
  return
Sub: astore_1
  goto_w Far
Far: ret 1
.end method
