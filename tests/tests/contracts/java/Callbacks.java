import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.TreeMap;

/** The calls that spies get, and their answers. Neither allocates. */
final class Callbacks {
    private static final Object[] RECEIVERS = new Object[1 << 19];
    private static final String[] METHODS = new String[RECEIVERS.length];
    private static final Object[] ANSWERS = {new Key.Ordered(1, 1, false), Optional.of(""), null, new Exception(), new Object[64]};
    private static int count = -1;
    private static long state;

    private Callbacks() {}

    static void seed(long seed) {
        state = seed;
    }

    static void start() {
        count = 0;
    }

    static void record(Object receiver, String method) {
        if (count >= 0 && count++ < METHODS.length) {
            RECEIVERS[count - 1] = receiver;
            METHODS[count - 1] = method;
        }
    }

    /** From -1 to 2, so that a spy is an inconsistent order too. */
    static long number() {
        state = state * 6364136223846793005L + 1442695040888963407L;
        return (state >>> 62) - 1;
    }

    static Object object(String type) {
        int choice = (int) (number() + 2 + 4 * (number() + 1)) % ANSWERS.length;
        return type.equals("java.lang.Object") ? ANSWERS[choice] : type.equals("java.lang.String") && choice > 0 ? "spy" : null;
    }

    /** Stops recording. Each item is `count,receivers,method`, with a bit for each argument that is the receiver. */
    static String stop(Object[] arguments) {
        int calls = count;
        count = -1;
        if (calls > METHODS.length) throw new AssertionError(calls + " callbacks");
        Map<String, Map<Integer, Integer>> counts = new TreeMap<>();
        for (int call = 0; call < calls; call++) {
            int receivers = 0;
            for (int at = 0; at < arguments.length; at++) receivers |= RECEIVERS[call] == arguments[at] ? 1 << at : 0;
            counts.computeIfAbsent(METHODS[call], method -> new TreeMap<>()).merge(receivers, 1, Integer::sum);
            RECEIVERS[call] = null;
        }
        StringJoiner items = new StringJoiner(" ");
        counts.forEach((method, by) -> by.forEach((receivers, times) -> items.add(times + "," + receivers + "," + method)));
        return items.toString();
    }
}
