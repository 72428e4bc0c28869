package jarproof.meter;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** A method's StackMapTable (JVMS 4.7.4), carried over to its rewritten code so that the JVM still verifies it. */
final class Frames {
    /** Each type is its tag, with a constant's index or an offset above the low byte. */
    record Frame(List<Integer> locals, List<Integer> stack) {}

    private static final int TOP = 0, INT = 1, FLOAT = 2, DOUBLE = 3, LONG = 4;
    private static final int UNINITIALIZED_THIS = 6, OBJECT = 7, UNINITIALIZED = 8;

    /** By offset in the original code. There is always one at 0. */
    final SortedMap<Integer, Frame> original = new TreeMap<>();
    private final ClassFile file;
    private int at;

    /** Reads the table at the given offset; -1 stands for an empty one. */
    Frames(ClassFile file, ClassFile.Member method, int table) {
        this.file = file;
        List<Integer> locals = initialLocals(method);
        original.put(0, new Frame(locals, List.of()));
        at = table + 2;
        for (int left = table < 0 ? 0 : file.u2(table), offset = -1; left > 0; left--) {
            int kind = file.u1(at++);
            offset += 1 + (kind < 128 ? kind % 64 : u2());
            List<Integer> stack = List.of();
            if (kind >= 64 && kind <= 247) {
                stack = types(1);
            } else if (kind >= 248 && kind <= 250) {
                locals = locals.subList(0, locals.size() - (251 - kind));
            } else if (kind >= 252 && kind <= 254) {
                locals = new ArrayList<>(locals);
                locals.addAll(types(kind - 251));
            } else if (kind == 255) {
                locals = types(u2());
                stack = types(u2());
            }
            original.put(offset, new Frame(locals, stack));
        }
    }

    static int object(int classIndex) { return classIndex << 8 | OBJECT; }

    private List<Integer> initialLocals(ClassFile.Member method) {
        List<Integer> locals = new ArrayList<>();
        if (method.name().equals("<init>")) locals.add(UNINITIALIZED_THIS);
        else if (!method.isStatic() && !method.name().equals("<clinit>")) locals.add(object(file.thisClass));
        for (String type : ClassFile.parameters(method.descriptor())) {
            locals.add(switch (type.charAt(0)) {
                case 'F' -> FLOAT;
                case 'D' -> DOUBLE;
                case 'J' -> LONG;
                case '[' -> object(file.addClass(type));
                case 'L' -> object(file.addClass(type.substring(1, type.length() - 1)));
                default -> INT;
            });
        }
        return locals;
    }

    private int u2() { return file.u2((at += 2) - 2); }

    private List<Integer> types(int count) {
        List<Integer> types = new ArrayList<>();
        while (types.size() < count) {
            int tag = file.u1(at++);
            types.add(tag >= OBJECT ? u2() << 8 | tag : tag);
        }
        return types;
    }

    /** A table of full frames, each with one more int in the given slot; {@code moved} relocates each {@code new}. */
    static Bytes write(SortedMap<Integer, Frame> frames, int slot, int[] moved) {
        Bytes out = new Bytes().u2(frames.size());
        int previous = -1;
        for (Map.Entry<Integer, Frame> entry : frames.entrySet()) {
            List<Integer> locals = new ArrayList<>(entry.getValue().locals());
            int used = 0;
            for (int type : locals) used += type == LONG || type == DOUBLE ? 2 : 1;
            for (; used < slot; used++) locals.add(TOP);
            locals.add(INT);
            out.u1(255).u2(entry.getKey() - previous - 1);
            write(locals, moved, out);
            write(entry.getValue().stack(), moved, out);
            previous = entry.getKey();
        }
        return out;
    }

    private static void write(List<Integer> types, int[] moved, Bytes out) {
        out.u2(types.size());
        for (int type : types) {
            int tag = type & 0xff;
            out.u1(tag);
            if (tag >= OBJECT) out.u2(tag == UNINITIALIZED ? moved[type >> 8] : type >> 8);
        }
    }
}
