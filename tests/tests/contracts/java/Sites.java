import java.lang.invoke.CallSite;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.HashMap;
import java.util.Map;

/**
 * The intrinsics exist on no JVM. Each history here is the intrinsics that one real call site is desugared into, and
 * the last of them is shown all that the site does.
 */
final class Sites {
    static final Map<String, Member> INTRINSICS = new HashMap<>();
    private static final RuntimeException FAILURE = new RuntimeException();
    private static final Class<?> ENUM = handwrittenEnum();
    private static final MethodHandle SWITCH = typeSwitch(String.class, "label", 7, 8, Long.class);
    private static Enum<?>[] constants;
    private static int step;

    private record Pair(String text, long number) {}

    private record Wide(String a, String b, String c, double d, Integer e, char f) {}

    private static final class Counted extends Number implements Spy {
        private static final long serialVersionUID = 1;

        @Override
        public int intValue() {
            Callbacks.record(this, "intValue()I");
            return 0;
        }

        @Override
        public long longValue() {
            Callbacks.record(this, "longValue()J");
            return 0;
        }

        @Override
        public float floatValue() {
            Callbacks.record(this, "floatValue()F");
            return 0;
        }

        @Override
        public double doubleValue() {
            Callbacks.record(this, "doubleValue()D");
            return 0;
        }
    }

    private Sites() {}

    static void run() {
        Runnable[] sites = {Sites::concatenate, Sites::print, Sites::compare, Sites::choose, Sites::lookUp};
        for (int round = 0; round < 1500; round++) {
            Runnable site = sites[round % sites.length];
            Trial.run(() -> {
                step = 0;
                site.run();
            });
        }
    }

    private static void charge(String intrinsic, Object... arguments) {
        perform(() -> {}, intrinsic, arguments);
    }

    private static void perform(Runnable site, String intrinsic, Object... arguments) {
        Trial.observe(INTRINSICS.get(intrinsic), ++step, arguments, site);
    }

    private static String piece() {
        return Values.chance(8) ? null : Values.string(Values.chance(8) ? 3000 : Values.size());
    }

    private static long total(String... pieces) {
        long total = 0;
        for (String piece : pieces) {
            long before = total;
            perform(() -> Call.number = before + String.valueOf((Object) piece).length(), "add", before, piece);
            total = Call.number;
        }
        return total;
    }

    private static void concatenate() {
        String a = piece(), b = piece();
        long total = total(a, b), number = Values.integer(long.class, 9, 2);
        double real = Values.real();
        Long boxed = number;
        switch (Values.random.nextInt(4)) {
            case 0 -> perform(() -> Call.object = a + b, "join", total, 0L, 0L);
            case 1 -> perform(() -> Call.object = a + number + "\u4e2d" + b, "join", total, 2L, 21L);
            case 2 -> {
                charge("boxed");
                perform(() -> Call.object = a + boxed + b, "join", total, 1L, 20L);
            }
            default -> {
                charge("decimal");
                perform(() -> Call.object = a + real + b, "join", total, 3L, 26L);
            }
        }
    }

    private static void print() {
        String a = piece(), b = piece(), c = piece();
        if (Values.chance(3)) {
            Pair pair = new Pair(a, Values.integer(long.class, 9, 2));
            perform(() -> Call.object = pair.toString(), "format", total(a), 3L, 41L, 2L);
        } else if (Values.chance(2)) {
            Wide wide = new Wide(a, b, c, Values.real(), Integer.MIN_VALUE, '\u4e2d');
            long total = total(a, b, c);
            charge("decimal");
            charge("boxed");
            perform(() -> Call.object = wide.toString(), "format", total, 7L, 67L, 6L);
        } else {
            long total = total(a, a, a, a, a, a, a, b, b, b, b, b, b, b, b, b, b, b, b, b, c);
            Runnable site = () -> Call.object = a + a + a + a + a + a + a + b + b + b + b + b + b + b + b + b + b + b + b + b + c;
            perform(site, "format", total, 0L, 0L, 21L);
        }
    }

    private static void compare() {
        Pair pair = new Pair(piece(), 1), other = new Pair(piece(), 1);
        charge("scan", pair.text);
        perform(() -> Call.number = pair.hashCode(), "anyInt", 2L);
        perform(() -> Call.number = pair.equals(other) ? 1 : 0, "anyBoolean", 2L);
        perform(() -> Call.object = pair.text, "anyString");
        perform(() -> Call.object = pair.text, "anyObject");
    }

    private static MethodHandle typeSwitch(Object... labels) {
        try {
            // Java 17 has this class as a preview, which only reflection may name.
            var bootstrap = Class.forName("java.lang.runtime.SwitchBootstraps")
                .getMethod("typeSwitch", MethodHandles.Lookup.class, String.class, MethodType.class, Object[].class);
            MethodType type = MethodType.methodType(int.class, Object.class, int.class);
            return ((CallSite) bootstrap.invoke(null, MethodHandles.lookup(), "typeSwitch", type, labels)).getTarget();
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    private static void choose() {
        Object[] targets = {null, "label", "other", 8, 9L, 'c', new Counted(), new Key.Ordered(0, 1, false)};
        Object target = targets[Values.random.nextInt(targets.length)];
        int restart = Values.random.nextInt(8) - 1;
        Runnable site = () -> {
            try {
                Call.number = (int) SWITCH.invokeExact(target, restart);
            } catch (RuntimeException e) {
                throw e;
            } catch (Throwable e) {
                throw new AssertionError(e);
            }
        };
        if (target instanceof Counted && restart >= 0 && restart <= 5) perform(site, "intValues", target, 2L);
        else perform(site, "choose", (long) restart, 5L, 10L);
    }

    private static Class<?> handwrittenEnum() {
        ClassWriter out = new ClassWriter();
        out.member(ClassWriter.INVOKESTATIC, Sites.class, "values", "()[Ljava/lang/Enum;", 0);
        out.method(true, "values", "()[Ljava/lang/Enum;", Enum[].class);
        return out.load(0x4000, Enum.class);
    }

    static Enum<?>[] values() {
        if (constants == null) throw FAILURE;
        return constants;
    }

    @SuppressWarnings({"unchecked", "rawtypes"})
    private static void lookUp() {
        Enum<?>[] all = Character.UnicodeScript.values();
        constants = Values.chance(3) ? null : java.util.Arrays.copyOf(all, Math.min(all.length, Values.size()));
        Memory.clear(ENUM, "enumConstants");
        Memory.clear(ENUM, "enumConstantDirectory");
        Runnable site = () -> {
            try {
                Enum.valueOf((Class) ENUM, "LATIN");
            } catch (IllegalArgumentException missing) {
                Call.number = -1;
            }
        };
        if (constants == null) perform(site, "swallow");
        else perform(site, "index", (Object) constants);
    }
}
