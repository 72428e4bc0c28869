package jarproof;

import java.util.Objects;

/** The tests' assertions. */
final class Expect {
    interface Action {
        void run() throws Exception;
    }

    private Expect() {}

    static void equal(Object expected, Object actual) {
        if (!Objects.equals(expected, actual)) throw new AssertionError("expected " + expected + " but got " + actual);
    }

    static <T extends Throwable> T thrown(Class<T> type, String part, Action action) {
        try {
            action.run();
        } catch (Exception | Error e) {
            if (type.isInstance(e) && String.valueOf(e.getMessage()).contains(part)) return type.cast(e);
            throw new AssertionError("expected " + type.getName() + " with '" + part + "'", e);
        }
        throw new AssertionError("expected " + type.getName());
    }
}
