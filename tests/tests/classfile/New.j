.version 55
.class public New

.method static say(Ljava/lang/Object;)V
  getstatic java/lang/System/out Ljava/io/PrintStream;
  aload_0
  invokevirtual java/io/PrintStream/println(Ljava/lang/Object;)V
  return
.end method

.method public static main([Ljava/lang/String;)V
  ldc class [LNew;
  invokedynamic run(Ljava/lang/Object;)Ljava/lang/Runnable; java/lang/invoke/LambdaMetafactory/metafactory(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodHandle;Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite; methodtype ()V handle invokestatic New/say(Ljava/lang/Object;)V methodtype ()V
  invokeinterface java/lang/Runnable/run()V
  ldc methodtype (I)J
  goto Join
Join:
  .stack locals [Ljava/lang/String; stack Ljava/lang/Object;
  invokestatic New/say(Ljava/lang/Object;)V
  ldc handle getstatic java/lang/Integer/MAX_VALUE I
  invokestatic New/say(Ljava/lang/Object;)V
  ldc dynamic J Ljava/lang/Class; java/lang/invoke/ConstantBootstraps/primitiveClass(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/Class;)Ljava/lang/Class;
  invokestatic New/say(Ljava/lang/Object;)V
  invokestatic interface java/util/List/of()Ljava/util/List;
  invokestatic New/say(Ljava/lang/Object;)V
  return
.end method
