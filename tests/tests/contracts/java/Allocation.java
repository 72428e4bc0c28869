import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Array;

/**
 * What one action allocates. The JVM counts the bytes. The objects lie side by side between two markers, unless the
 * thread's buffer filled up, and are counted by walking over them. That needs the serial collector, and references
 * that are compressed by a shift of 3.
 */
final class Allocation {
    private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    private static final Object[] CELL = new Object[1];
    private static final long ARRAY_HEADER = 16;
    private static final long BACKTRACE = Memory.UNSAFE.objectFieldOffset(Throwable.class, "backtrace");
    private static final int MARKER_BYTES = 16, DEEPEST_TRACE = 1024;
    private static final ClassValue<Long> SIZES = new ClassValue<>() {
        @Override
        protected Long computeValue(Class<?> type) {
            try {
                Memory.UNSAFE.allocateInstance(type);
                long start = THREADS.getCurrentThreadAllocatedBytes();
                Memory.UNSAFE.allocateInstance(type);
                return THREADS.getCurrentThreadAllocatedBytes() - start;
            } catch (InstantiationException e) {
                return 0L;
            }
        }
    };
    /** What a stack trace at the greatest depth takes beyond one at the test's depth, and that one's objects. */
    private static long deeper, traceObjects;

    static {
        Runnable shallow = Throwable::new;
        Allocation near = null, far = null;
        for (int round = 0; round < 3; round++) {
            near = new Allocation(shallow, null);
            far = new Allocation(() -> descend(DEEPEST_TRACE, shallow), null);
        }
        if (near.objects < 2) throw new AssertionError("the heap cannot be walked");
        deeper = far.bytes - near.bytes;
        traceObjects = near.objects - 1;
    }

    /** As if each stack trace were as deep as any can be. */
    long bytes;
    /** A trace is part of its exception. Negative if the walk failed. */
    long objects = -1;
    Throwable thrown;
    private final long from, to, result;

    /** `retraced` is an exception whose trace the action may fill in again. */
    Allocation(Runnable action, Throwable retraced) {
        Object trace = retraced == null ? null : Memory.UNSAFE.getReference(retraced, BACKTRACE);
        Object first = new Object();
        long start = THREADS.getCurrentThreadAllocatedBytes();
        try {
            action.run();
        } catch (Throwable e) {
            thrown = e;
        }
        bytes = THREADS.getCurrentThreadAllocatedBytes() - start;
        Object last = new Object();
        from = address(first) + MARKER_BYTES;
        to = address(last);
        result = address(Call.object);
        long traces = to - from == bytes ? walk(first) : -1;
        if (traces < 0) {
            objects = -1;
            traces = thrown == null ? 0 : 1;
        }
        if (retraced != null && Memory.UNSAFE.getReference(retraced, BACKTRACE) != trace) traces++;
        bytes += traces * deeper;
        if (objects >= 0) objects = Math.max(0, objects - traces * traceObjects);
    }

    /** Whether `Call.object` may have been made by the action. */
    boolean madeResult() {
        return objects < 0 || from <= result && result < to;
    }

    /** 0 for an abstract class. */
    static long instanceBytes(Class<?> type) {
        return type == Class.class ? 0 : SIZES.get(type);
    }

    private static void descend(int frames, Runnable action) {
        if (frames == 0) action.run();
        else descend(frames - 1, action);
    }

    private static long address(Object object) {
        CELL[0] = object;
        return Integer.toUnsignedLong(Memory.UNSAFE.getInt(CELL, ARRAY_HEADER)) << 3;
    }

    /** Counts the objects, and gives the number of traces; -1 if a collection or a class gets in the way. */
    private long walk(Object first) {
        long traces = 0;
        objects = 0;
        for (long at = from; at < to; objects++) {
            if (address(first) + MARKER_BYTES != from) return -1;
            Memory.UNSAFE.putInt(CELL, ARRAY_HEADER, (int) (at >> 3));
            Object object = CELL[0];
            Class<?> type = object.getClass();
            if (type == Class.class) return -1;
            if (object instanceof Throwable && Memory.UNSAFE.getReference(object, BACKTRACE) != null) traces++;
            long elements = type.isArray() ? (long) Array.getLength(object) * Memory.UNSAFE.arrayIndexScale(type) : 0;
            at += type.isArray() ? (ARRAY_HEADER + elements + 7) / 8 * 8 : instanceBytes(type);
        }
        return traces;
    }
}
