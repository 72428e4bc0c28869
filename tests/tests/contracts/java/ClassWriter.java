import java.io.ByteArrayOutputStream;
import java.lang.invoke.MethodHandles;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;

/** Writes and loads a class whose methods have no branch. */
final class ClassWriter {
    static final int ICONST_0 = 3, LCONST_0 = 9, ALOAD_0 = 42, LALOAD = 47, AALOAD = 50, POP = 87, POP2 = 88, DUP = 89,
        I2L = 133, L2I = 136, L2F = 137, L2D = 138, D2F = 144, GETSTATIC = 178, PUTSTATIC = 179, INVOKEVIRTUAL = 182,
        INVOKESPECIAL = 183, INVOKESTATIC = 184, INVOKEINTERFACE = 185, NEW = 187, CHECKCAST = 192;
    private static int classes;

    private final Bytes pool = new Bytes(), methods = new Bytes(), code = new Bytes();
    private final Map<String, Integer> texts = new HashMap<>();
    private int constants, methodCount;

    private static final class Bytes extends ByteArrayOutputStream {
        void shorts(int... values) {
            for (int value : values) {
                write(value >> 8);
                write(value);
            }
        }
    }

    static String name(Class<?> type) {
        return type.getName().replace('.', '/');
    }

    private int constant(int tag, int... values) {
        pool.write(tag);
        pool.shorts(values);
        return ++constants;
    }

    private int text(String text) {
        return texts.computeIfAbsent(text, unseen -> {
            int index = constant(1, text.length());
            pool.writeBytes(text.getBytes(StandardCharsets.US_ASCII));
            return index;
        });
    }

    private int type(Class<?> type) {
        return constant(7, text(name(type)));
    }

    ClassWriter op(int... bytes) {
        for (int value : bytes) code.write(value);
        return this;
    }

    private ClassWriter indexed(int opcode, int index) {
        return op(opcode, index >> 8, index);
    }

    ClassWriter typed(int opcode, Class<?> type) {
        return indexed(opcode, type(type));
    }

    ClassWriter push(String text) {
        return indexed(19, constant(8, text(text)));
    }

    ClassWriter push(int small) {
        return op(16, small);
    }

    /** An instruction on a field or method; `slots` matters to invokeinterface alone. */
    ClassWriter member(int opcode, Class<?> owner, String name, String descriptor, int slots) {
        int tag = opcode <= PUTSTATIC ? 9 : owner.isInterface() ? 11 : 10;
        indexed(opcode, constant(tag, type(owner), constant(12, text(name), text(descriptor))));
        return opcode == INVOKEINTERFACE ? op(slots, 0) : this;
    }

    /** The offset of an instruction for this type from the one for int. */
    private static int kind(Class<?> type) {
        return type == long.class ? 1 : type == float.class ? 2 : type == double.class ? 3 : type.isPrimitive() ? 0 : 4;
    }

    static int width(Class<?> type) {
        return type == long.class || type == double.class ? 2 : 1;
    }

    void loadParameters(Class<?>[] types) {
        int slot = 1;
        for (Class<?> type : types) {
            op(21 + kind(type), slot);
            slot += width(type);
        }
    }

    /** Returns what is on the stack, and makes the code so far into a public method. */
    void method(boolean isStatic, String name, String descriptor, Class<?> result) {
        op(result == void.class ? 177 : 172 + kind(result));
        methods.shorts(isStatic ? 9 : 1, text(name), text(descriptor), 1, text("Code"), 0, 12 + code.size());
        methods.shorts(32, 32, 0, code.size());
        methods.writeBytes(code.toByteArray());
        methods.shorts(0, 0);
        code.reset();
        methodCount++;
    }

    Class<?> load(int flags, Class<?> superclass, Class<?>... interfaces) {
        Bytes head = new Bytes(), file = new Bytes();
        head.shorts(0x21 | flags, constant(7, text("Generated" + classes++)), type(superclass), interfaces.length);
        for (Class<?> parent : interfaces) head.shorts(type(parent));
        head.shorts(0, methodCount);
        file.shorts(0xcafe, 0xbabe, 0, 52, constants + 1);
        for (Bytes part : new Bytes[] {pool, head, methods}) file.writeBytes(part.toByteArray());
        file.shorts(0);
        try {
            return MethodHandles.lookup().defineClass(file.toByteArray());
        } catch (IllegalAccessException e) {
            throw new AssertionError(e);
        }
    }
}
