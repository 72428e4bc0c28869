import java.lang.invoke.MethodType;

/**
 * One use of a member, as bytecode. Unlike reflection, it links as a bundle's would, allocates nothing of its own, and
 * can pass any int as a boolean, byte, char or short.
 */
final class Call {
    static final Object[] OBJECTS = new Object[16];
    static final long[] NUMBERS = new long[16];
    static Object object;
    static long number;

    private Call() {}

    /** `made` is the class that a constructor's call instantiates. */
    static Runnable of(Member member, Class<?> made) {
        ClassWriter out = new ClassWriter();
        out.op(ClassWriter.ALOAD_0).member(ClassWriter.INVOKESPECIAL, Object.class, "<init>", "()V", 0);
        out.method(false, "<init>", "()V", void.class);
        if (member.constructs()) out.typed(ClassWriter.NEW, made).op(ClassWriter.DUP);
        int slots = 0;
        for (int at = member.constructs() ? 1 : 0; at < member.parameters.length; at++) {
            load(out, member.parameters[at], at);
            slots += ClassWriter.width(member.parameters[at]);
        }
        int opcode = switch (member.kind) {
            case "field" -> ClassWriter.GETSTATIC;
            case "static" -> ClassWriter.INVOKESTATIC;
            case "new" -> ClassWriter.INVOKESPECIAL;
            default -> member.owner.isInterface() ? ClassWriter.INVOKEINTERFACE : ClassWriter.INVOKEVIRTUAL;
        };
        out.member(opcode, member.constructs() ? made : member.owner, member.name, member.descriptor, slots);
        store(out, member.constructs() ? made : member.result);
        out.method(false, "run", "()V", void.class);
        try {
            return (Runnable) out.load(0, Object.class, Runnable.class).getConstructor().newInstance();
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(member.toString(), e);
        }
    }

    static String descriptor(Class<?> result, Class<?>[] parameters) {
        return MethodType.methodType(result, parameters).toMethodDescriptorString();
    }

    private static void load(ClassWriter out, Class<?> type, int at) {
        if (!type.isPrimitive()) {
            out.member(ClassWriter.GETSTATIC, Call.class, "OBJECTS", "[Ljava/lang/Object;", 0);
            out.push(at).op(ClassWriter.AALOAD).typed(ClassWriter.CHECKCAST, type);
            return;
        }
        out.member(ClassWriter.GETSTATIC, Call.class, "NUMBERS", "[J", 0).push(at).op(ClassWriter.LALOAD);
        if (type == float.class || type == double.class) {
            out.member(ClassWriter.INVOKESTATIC, Double.class, "longBitsToDouble", "(J)D", 0);
            if (type == float.class) out.op(ClassWriter.D2F);
        } else if (type != long.class) {
            out.op(ClassWriter.L2I);
        }
    }

    private static void store(ClassWriter out, Class<?> type) {
        if (!type.isPrimitive()) {
            out.member(ClassWriter.PUTSTATIC, Call.class, "object", "Ljava/lang/Object;", 0);
        } else if (type == float.class || type == double.class) {
            out.op(type == float.class ? ClassWriter.POP : ClassWriter.POP2);
        } else if (type != void.class) {
            if (type != long.class) out.op(ClassWriter.I2L);
            out.member(ClassWriter.PUTSTATIC, Call.class, "number", "J", 0);
        }
    }
}
