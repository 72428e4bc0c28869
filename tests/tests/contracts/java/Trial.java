import java.io.PrintStream;
import java.lang.management.ClassLoadingMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Makes calls and reports what they do. `observation.rs` reads the lines. */
final class Trial {
    private static final ClassLoadingMXBean LOADING = ManagementFactory.getClassLoadingMXBean();
    private static final StringBuilder LINES = new StringBuilder();
    static PrintStream out;
    static volatile Member current;
    static volatile long count;
    /** Whether the last trial ran out of memory, and whether its last call returned. */
    static boolean exhausted, returned;
    private static boolean allocated;

    private Trial() {}

    /** Runs the calls again until they load no class, since contracts do not count linking, and prints the last run. */
    static void run(Runnable calls) {
        long seed = Values.random.nextLong(), loaded;
        int round = 0;
        do {
            Values.reset(seed);
            Ghosts.forget();
            LINES.setLength(0);
            loaded = LOADING.getTotalLoadedClassCount();
            exhausted = false;
            calls.run();
            count++;
        } while (round++ == 0 && allocated && !exhausted || loaded != LOADING.getTotalLoadedClassCount());
        allocated = false;
        out.append(LINES);
    }

    /**
     * One call; `step` counts from 1 in a history, and is 0 outside one. A primitive argument is a Long, and a
     * constructor's receiver is filled in.
     */
    static void observe(Member member, int step, Object[] arguments, Runnable action) {
        current = member;
        List<Object> seen = new ArrayList<>();
        StringBuilder values = new StringBuilder();
        for (int at = 0; at < arguments.length; at++) {
            describe(values, member.parameters[at], arguments[at], seen, false, false);
            if (member.parameters[at].isPrimitive()) Call.NUMBERS[at] = (Long) arguments[at];
            else Call.OBJECTS[at] = arguments[at];
        }
        Call.object = null;
        Call.number = 0;
        Throwable retraced = member.isVirtual() && arguments[0] instanceof Throwable receiver ? receiver : null;
        Callbacks.start();
        Allocation used = new Allocation(action, retraced);
        Object result = member.result.isPrimitive() ? (Object) Call.number : Call.object;
        if (member.constructs()) arguments[0] = Call.object;
        String callbacks = Callbacks.stop(arguments);
        if (used.thrown instanceof LinkageError e && !(e instanceof ExceptionInInitializerError)) throw e;
        exhausted |= used.thrown instanceof OutOfMemoryError;
        returned = used.thrown == null;
        allocated |= used.bytes > 0;
        for (int at = 0; at < arguments.length; at++) {
            describe(values, member.parameters[at], arguments[at], seen, true, member.constructs() && at == 0);
        }
        describe(values, member.result, result, seen, true, used.madeResult());
        LINES.append("call\t").append(member.index).append('\t').append(step).append('\t');
        LINES.append(used.thrown == null ? "" : used.thrown.getClass().getName()).append('\t').append(used.bytes).append('\t');
        LINES.append(used.objects).append('\t').append(callbacks).append('\t');
        LINES.append(member.traits.contains("borrows") && keepsLast(arguments, result)).append(values).append('\n');
    }

    private static boolean keepsLast(Object[] arguments, Object result) {
        Object last = arguments[arguments.length - 1];
        List<Object> others = new ArrayList<>(Arrays.asList(arguments));
        others.set(arguments.length - 1, result);
        return last instanceof Spy && Memory.reaches(others, last);
    }

    /** A number, 0 for null, or `identity,class,flags` and the ghosts. */
    private static void describe(StringBuilder out, Class<?> type, Object value, List<Object> seen, boolean after, boolean made) {
        out.append('\t');
        if (type.isPrimitive() || value == null) {
            out.append(value == null ? 0L : value);
            return;
        }
        int identity = 0;
        while (identity < seen.size() && seen.get(identity) != value) identity++;
        if (identity == seen.size()) seen.add(value);
        out.append(identity + 1).append(',').append(value instanceof Spy ? "Spy" : value.getClass().getName()).append(',');
        out.append(made ? "n" : "").append(Ghosts.holdsElements(value) ? "e" : "");
        out.append(value instanceof Comparable ? "c" : "");
        Ghosts.describe(out, value, after);
    }
}
