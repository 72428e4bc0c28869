package jarproof.meter;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Puts calls to {@link Probe} into one verified method. The new code is a prologue that keeps the frame's depth
 * in a new local, a stub for each handler, one for exceptions that leave the frame, and then the old instructions.
 * Stubs come first because the verifier allows no backward jump while an object is uninitialised.
 */
final class CodeRewriter {
    private static final int SIPUSH = 17, LDC = 18, LDC_W = 19, LDC2_W = 20, ILOAD = 21, ISTORE = 54, DUP = 89;
    private static final int IINC = 132, IFEQ = 153, GOTO = 167, JSR = 168, RET = 169, TABLESWITCH = 170;
    private static final int LOOKUPSWITCH = 171, IRETURN = 172, RETURN = 177, GETSTATIC = 178, INVOKEVIRTUAL = 182;
    private static final int INVOKESPECIAL = 183, INVOKESTATIC = 184, INVOKEINTERFACE = 185, INVOKEDYNAMIC = 186;
    private static final int NEW = 187, NEWARRAY = 188, ANEWARRAY = 189, ARRAYLENGTH = 190, ATHROW = 191;
    private static final int CHECKCAST = 192, INSTANCEOF = 193, WIDE = 196, MULTIANEWARRAY = 197, IFNULL = 198;
    private static final int IFNONNULL = 199, GOTO_W = 200, JSR_W = 201;
    private static final String WITH_DEPTH = "(Ljava/lang/Object;I)V";

    /** An operand at {@code at}, to be set to the distance from {@code from} to the old offset {@code target}. */
    private record Jump(int at, int width, int from, int target) {}

    private record Handler(int start, int end, int target, int type) {}

    private final ClassFile file;
    private final ClassFile.Member method;
    private final MeteredLoader bundle;
    private final int code, length, depthSlot;
    /** By old offset: where the instruction's probes begin, where it is, and where the one before it ends. */
    private final int[] label, moved, endOfPrevious;
    private final List<Handler> handlers = new ArrayList<>();
    private final List<Jump> jumps = new ArrayList<>();
    private final Bytes out = new Bytes();
    private int maxLocals;

    CodeRewriter(ClassFile file, ClassFile.Member method, MeteredLoader bundle) {
        this.file = file;
        this.method = method;
        this.bundle = bundle;
        depthSlot = file.u2(method.code() + 2);
        maxLocals = depthSlot + 1;
        length = file.s4(method.code() + 4);
        code = method.code() + 8;
        label = new int[length];
        moved = new int[length];
        endOfPrevious = new int[length + 1];
        for (int i = 0, at = code + length + 2; i < file.u2(code + length); i++, at += 8) {
            handlers.add(new Handler(file.u2(at), file.u2(at + 2), file.u2(at + 4), file.u2(at + 6)));
        }
    }

    /** The body of the new Code attribute. */
    Bytes rewrite() {
        probe("enter", "()I");
        local(ISTORE, depthSlot);
        jump(GOTO_W, 4, 0);
        List<Integer> stubs = new ArrayList<>();
        for (Handler handler : handlers) {
            stubs.add(stub("caught"));
            jump(GOTO_W, 4, handler.target());
        }
        // No one frame fits a constructor both before and after super(): its caller sees what it throws.
        int exit = method.name().equals("<init>") ? -1 : stub("unwinding");
        if (exit >= 0) out.u1(ATHROW);
        body();
        for (Jump jump : jumps) {
            int distance = label[jump.target()] - jump.from();
            if (jump.width() == 2 && distance != (short) distance) throw tooLarge();
            out.patch(jump.at(), jump.width(), distance);
        }
        if (out.size() > 0xffff || maxLocals > 0xffff) throw tooLarge();

        Bytes attribute = new Bytes().u2(Math.min(0xffff, file.u2(method.code()) + 3)).u2(maxLocals);
        attribute.u4(out.size()).append(out).u2(handlers.size() + (exit < 0 ? 0 : 1));
        for (int i = 0; i < handlers.size(); i++) {
            Handler handler = handlers.get(i);
            attribute.u2(label[handler.start()]).u2(endOfPrevious[handler.end()]).u2(stubs.get(i)).u2(handler.type());
        }
        if (exit >= 0) attribute.u2(label[0]).u2(out.size()).u2(exit).u2(0);
        Bytes table = stackMapTable(stubs, exit);
        if (table == null) return attribute.u2(0);
        return attribute.u2(1).u2(file.addUtf8("StackMapTable")).u4(table.size()).append(table);
    }

    private int stub(String probe) {
        int start = out.size();
        out.u1(DUP);
        local(ILOAD, depthSlot);
        probe(probe, WITH_DEPTH);
        return start;
    }

    private Bytes stackMapTable(List<Integer> stubs, int exit) {
        // Up to version 50 the JVM infers the types itself.
        if (file.major <= 50) return null;
        int table = file.attribute(code + length + 2 + 8 * handlers.size(), "StackMapTable");
        SortedMap<Integer, Frames.Frame> old = new Frames(file, method, table).original, frames = new TreeMap<>();
        old.forEach((pc, frame) -> frames.put(label[pc], frame));
        int throwable = file.addClass("java/lang/Throwable");
        for (int i = 0; i < handlers.size(); i++) {
            Handler handler = handlers.get(i);
            int type = Frames.object(handler.type() == 0 ? throwable : handler.type());
            frames.put(stubs.get(i), new Frames.Frame(old.get(handler.target()).locals(), List.of(type)));
        }
        if (exit >= 0) frames.put(exit, new Frames.Frame(List.of(), List.of(Frames.object(throwable))));
        return Frames.write(frames, depthSlot, moved);
    }

    private void body() {
        BitSet starts = new BitSet();
        starts.set(0);
        for (Handler handler : handlers) starts.set(handler.target());
        for (int pc = 0; pc < length; pc += size(pc)) {
            for (int target : targets(pc)) starts.set(target);
            if (!isQuiet(pc)) starts.set(pc + size(pc));
        }
        for (int pc = 0; pc < length; pc += size(pc)) {
            label[pc] = out.size();
            if (starts.get(pc)) step(pc, starts);
            before(pc);
            moved[pc] = out.size();
            instruction(pc);
            endOfPrevious[pc + size(pc)] = out.size();
            after(pc);
        }
    }

    private void step(int pc, BitSet starts) {
        int count = 1;
        for (; pc + size(pc) < length && !starts.get(pc + size(pc)); pc += size(pc)) count++;
        int op = opcode(pc);
        boolean constant = op >= LDC && op <= LDC2_W;
        int raises = op == ATHROW ? Probe.THROW
                : op == MULTIANEWARRAY ? Probe.ARRAYS
                : op >= IRETURN && op <= RETURN ? Probe.RETURN
                : constant || op >= INVOKEVIRTUAL && op <= INVOKEDYNAMIC ? Probe.SILENT : Probe.IMPLICIT;
        push(Probe.site(count, raises, constant || op >= GETSTATIC && op <= MULTIANEWARRAY && op != WIDE));
        probe("step", "(I)V");
    }

    private void before(int pc) {
        int op = opcode(pc);
        if (op >= IRETURN && op <= RETURN) {
            local(ILOAD, depthSlot);
            probe("leave", "(I)V");
        } else if (op == ATHROW) {
            receiver(List.of());
        } else if (op == INVOKEVIRTUAL || op == INVOKEINTERFACE || op == INVOKESPECIAL && !constructs(pc)) {
            receiver(ClassFile.parameters(file.referenceDescriptor(operand(pc))));
        } else if (op == MULTIANEWARRAY) {
            int[] slots = spill(Collections.nCopies(file.u1(code + pc + 3), "I"));
            for (int i = 0; i < slots.length; i++) {
                local(ILOAD, slots[i]);
                out.u1(DUP);
                push(i);
                probe("dimension", "(II)V");
            }
        }
    }

    private void after(int pc) {
        int op = opcode(pc);
        if (op == NEW) {
            push(bundle.instanceSize(file.className(operand(pc))));
            probe("object", "(I)V");
        } else if (op == NEWARRAY || op == ANEWARRAY) {
            out.u1(DUP).u1(ARRAYLENGTH);
            push(op == ANEWARRAY ? 4 : ClassFile.width("....ZCFDBSIJ".charAt(file.u1(code + pc + 1))));
            probe("array", "(II)V");
        } else if (op == MULTIANEWARRAY) {
            push(ClassFile.width(file.className(operand(pc)).charAt(file.u1(code + pc + 3))));
            probe("arrays", "(I)V");
        } else if (op == INVOKESPECIAL && constructs(pc) && bundle.isOutsideThrowable(file.referenceOwner(operand(pc)))) {
            probe("trace", "()V");
        }
    }

    /** Shows the probe the reference that lies under the given operands. */
    private void receiver(List<String> operands) {
        int[] slots = spill(operands);
        out.u1(DUP);
        probe("receiver", "(Ljava/lang/Object;)V");
        for (int i = 0; i < slots.length; i++) local(ILOAD + sort(operands.get(i)), slots[i]);
    }

    private int[] spill(List<String> operands) {
        int[] slots = new int[operands.size()];
        int free = depthSlot + 1;
        for (int i = slots.length - 1; i >= 0; i--) {
            slots[i] = free;
            free += ClassFile.width(operands.get(i).charAt(0)) == 8 ? 2 : 1;
            local(ISTORE + sort(operands.get(i)), slots[i]);
        }
        maxLocals = Math.max(maxLocals, free);
        return slots;
    }

    /** How far a type's load and store opcodes lie from those of int. */
    private static int sort(String type) { return Math.min(4, "JFDL[".indexOf(type.charAt(0)) + 1); }

    private void instruction(int pc) {
        int op = opcode(pc);
        int[] targets = targets(pc);
        if (op == TABLESWITCH || op == LOOKUPSWITCH) {
            int from = out.size(), table = switchTable(pc);
            out.u1(op);
            while (out.size() % 4 != 0) out.u1(0);
            int copy = out.size();
            file.copy(table, code + pc + size(pc) - table, out);
            for (int i = 0; i < targets.length; i++) jumps.add(new Jump(copy + switchEntry(op, i), 4, from, targets[i]));
        } else if (op == GOTO || op == GOTO_W) {
            jump(GOTO_W, 4, targets[0]);
        } else if (op == JSR || op == JSR_W) {
            jump(JSR_W, 4, targets[0]);
        } else if (targets.length == 1) {
            jump(op, 2, targets[0]);
        } else {
            file.copy(code + pc, size(pc), out);
        }
    }

    private int[] targets(int pc) {
        int op = opcode(pc);
        if (op >= IFEQ && op <= JSR || op == IFNULL || op == IFNONNULL) return new int[] {pc + (short) operand(pc)};
        if (op == GOTO_W || op == JSR_W) return new int[] {pc + file.s4(code + pc + 1)};
        if (op != TABLESWITCH && op != LOOKUPSWITCH) return new int[0];
        int[] targets = new int[1 + switchCases(pc)];
        for (int i = 0; i < targets.length; i++) targets[i] = pc + file.s4(switchTable(pc) + switchEntry(op, i));
        return targets;
    }

    private int switchTable(int pc) { return code + (pc + 4 & -4); }

    private int switchCases(int pc) {
        int table = switchTable(pc);
        return opcode(pc) == TABLESWITCH ? file.s4(table + 8) - file.s4(table + 4) + 1 : file.s4(table + 4);
    }

    /** Where a switch's table holds its default target (0) and each case's. */
    private static int switchEntry(int op, int i) { return i == 0 ? 0 : op == TABLESWITCH ? 8 + 4 * i : 4 + 8 * i; }

    private int size(int pc) {
        int op = opcode(pc);
        return switch (op) {
            case TABLESWITCH -> switchTable(pc) + 12 + 4 * switchCases(pc) - code - pc;
            case LOOKUPSWITCH -> switchTable(pc) + 8 + 8 * switchCases(pc) - code - pc;
            case WIDE -> opcode(pc + 1) == IINC ? 6 : 4;
            case INVOKEINTERFACE, INVOKEDYNAMIC, GOTO_W, JSR_W -> 5;
            case MULTIANEWARRAY -> 4;
            case SIPUSH, LDC_W, LDC2_W, IINC, NEW, ANEWARRAY, CHECKCAST, INSTANCEOF, IFNULL, IFNONNULL -> 3;
            case SIPUSH - 1, LDC, RET, NEWARRAY -> 2;
            default -> op >= IFEQ && op <= JSR || op >= GETSTATIC && op <= INVOKESTATIC ? 3
                    : op >= ILOAD && op < ILOAD + 5 || op >= ISTORE && op < ISTORE + 5 ? 2 : 1;
        };
    }

    /** Constants, locals, stack shuffles and arithmetic other than integer division: they always fall through. */
    private boolean isQuiet(int pc) {
        int op = opcode(opcode(pc) == WIDE ? pc + 1 : pc);
        boolean divides = op == 108 || op == 109 || op == 112 || op == 113;
        return op <= SIPUSH || op >= ILOAD && op <= 45 || op >= ISTORE && op <= 78 || op >= 87 && op < IFEQ && !divides;
    }

    private int opcode(int pc) { return file.u1(code + pc); }

    private int operand(int pc) { return file.u2(code + pc + 1); }

    private boolean constructs(int pc) { return file.referenceName(operand(pc)).equals("<init>"); }

    private void jump(int op, int width, int target) {
        jumps.add(new Jump(out.size() + 1, width, out.size(), target));
        out.u1(op).writeBytes(new byte[width]);
    }

    private void local(int op, int slot) {
        if (slot > 0xff) out.u1(WIDE).u1(op).u2(slot);
        else out.u1(op).u1(slot);
    }

    private void push(int value) {
        if (value == (short) value) out.u1(SIPUSH).u2(value);
        else out.u1(LDC_W).u2(file.addInteger(value));
    }

    private void probe(String name, String descriptor) {
        out.u1(INVOKESTATIC).u2(file.addMethod("jarproof/meter/Probe", name, descriptor));
    }

    private Failure tooLarge() {
        String name = file.className(file.thisClass).replace('/', '.') + "." + method.name();
        return new Failure(Failure.Kind.UNMETERABLE, name + " is too large to take the meter's probes");
    }
}
