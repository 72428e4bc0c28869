import java.lang.reflect.Array;
import java.util.Random;

/** Seeded numbers, strings, arrays and elements, with the awkward ones among them. */
final class Values {
    static final Random random = new Random(0);
    /** Around the points at which the library grows a table or changes its algorithm. */
    private static final int[] SIZES = {0, 0, 1, 1, 2, 2, 3, 4, 6, 8, 9, 10, 11, 12, 13, 16, 17, 22, 24, 33, 48, 64, 97, 192};
    private static final long[] EDGES = {
        -1, -2, -128, -129, 127, 128, 255, 256, 0xdf, 0x130, 0x3a3, 0xd800, 0xdc00, 0xffff, 0x10000, -0x8000, -70000,
        Integer.MIN_VALUE, Integer.MIN_VALUE + 1,
    };
    private static final long[] HUGE = {0x10ffff, 0x110000, 0x1d400, 1 << 30, Integer.MAX_VALUE - 1, Integer.MAX_VALUE};
    private static final double[] REALS = {
        0, -0.0, 1, 0.75, -1.5, 1e-3, 1e7, 1e22, 1e300, -1.2345678901234567e-300, Double.MIN_VALUE, Double.MAX_VALUE,
        -Double.MIN_NORMAL, Float.MIN_VALUE, -Float.MAX_VALUE, -1.17549435e-38, Double.NaN, Double.NEGATIVE_INFINITY,
    };
    private static final String[] ALPHABETS = {
        "1", "0123456789", "a", "ab ,", "aZ\u00e9\u00ff", "\u00df", "\u0130", "a\u03a3", "\u0390", "\u4e2d", "a\u4e2d ",
        "\ud801\udc00", "\ud800", " ", "\\E", "aaaaaaa\u0100", "-#x0",
    };

    /** A mild trial has no null and small indices, so that most calls return. */
    static boolean mild;
    private static int elements;

    private Values() {}

    static void reset(long seed) {
        random.setSeed(seed);
        Callbacks.seed(seed);
        mild = random.nextBoolean();
        elements = random.nextInt(11);
    }

    static boolean chance(int oneIn) {
        return random.nextInt(oneIn) == 0;
    }

    static int size() {
        return SIZES[random.nextInt(SIZES.length)];
    }

    /** `near` is the size of another argument. `reach` is 0 for small values only, 1 for no huge ones, 2 for any. */
    static long integer(Class<?> type, int near, int reach) {
        if (mild) return type == boolean.class ? random.nextInt(2) : chance(5) ? 10 : random.nextInt(chance(2) ? 3 : near + 1);
        long value = switch (random.nextInt(reach == 0 ? 4 : reach == 1 ? 6 : 8)) {
            case 0 -> random.nextInt(4) - 1;
            case 1 -> near + random.nextInt(3) - 1;
            case 2 -> random.nextInt(near + 1);
            case 3 -> size();
            case 4 -> EDGES[random.nextInt(EDGES.length)];
            case 5 -> chance(2) ? random.nextInt(5000) : Integer.MIN_VALUE;
            case 6 -> HUGE[random.nextInt(HUGE.length)];
            default -> random.nextInt();
        };
        if (type != long.class || reach < 2 || chance(2)) return value;
        return chance(2) ? random.nextLong() : Long.MAX_VALUE + random.nextInt(3);
    }

    static double real() {
        return mild ? 0.75 : chance(3) ? Double.longBitsToDouble(random.nextLong()) : REALS[random.nextInt(REALS.length)];
    }

    static String string(int length) {
        String alphabet = ALPHABETS[random.nextInt(mild && chance(2) ? 2 : ALPHABETS.length)];
        char[] text = new char[length];
        int shift = chance(2) ? 0 : random.nextInt(alphabet.length());
        for (int at = 0; at < length; at++) text[at] = alphabet.charAt((at + shift) % alphabet.length());
        if (length > 0 && !mild && chance(4)) text[length - 1] = '\u0416';
        return new String(text);
    }

    /** All the elements of one trial are of one kind. */
    static Object element(int key) {
        return switch (elements) {
            case 0 -> new Key(key, Integer.MAX_VALUE);
            case 1 -> new Key(key, 1);
            case 2 -> new Key(key, 8);
            case 3 -> new Key.Ordered(key, Integer.MAX_VALUE, false);
            case 4 -> new Key.Ordered(key, 2, false);
            case 5 -> new Key.Ordered(key, 2, true);
            case 6 -> "e".repeat(key % 23) + key;
            case 7 -> Integer.toBinaryString(key | 1 << 20).replace("0", "Aa").replace("1", "BB");
            case 8 -> Integer.valueOf(1000 + key);
            default -> collidingBox(key);
        };
    }

    /** Even keys, which fill collections, give Longs with one hash. Odd ones give other boxes with that hash. */
    private static Object collidingBox(int key) {
        long bits = (long) key << 32 | key ^ 100;
        Object[] others = {100, (short) 100, (byte) 100, 'd', Float.intBitsToFloat(100), Double.longBitsToDouble(bits), true};
        return key % 2 == 0 ? (Object) bits : others[key / 2 % others.length];
    }

    /** From now on, the elements of this trial can be sorted. */
    static void needOrder() {
        if (elements < 3) elements += 3;
    }

    /** Random, or in rising runs, which sorting merges. */
    static Object array(Class<?> component, int length) {
        Object array = Array.newInstance(component, length);
        int run = chance(2) ? 0 : 1 + length / (2 + random.nextInt(40)), extreme = random.nextInt(4);
        for (int at = 0; at < length; at++) {
            long value = run > 0 ? at % run : extreme == 0 ? Long.MIN_VALUE | Integer.MIN_VALUE & 0xffffffffL | 0x8080 : random.nextLong();
            if (array instanceof boolean[] all) all[at] = (value & 1) != 0;
            else if (array instanceof byte[] all) all[at] = (byte) value;
            else if (array instanceof char[] all) all[at] = (char) value;
            else if (array instanceof short[] all) all[at] = (short) value;
            else if (array instanceof int[] all) all[at] = extreme == 1 ? 0x10000 + at : (int) value;
            else if (array instanceof long[] all) all[at] = value;
            else if (array instanceof float[] all) all[at] = run > 0 ? value : (float) real();
            else if (array instanceof double[] all) all[at] = run > 0 ? value : real();
            else if (component == Object.class) Array.set(array, at, element(run > 0 ? at % run : random.nextInt(1 << 20)));
            else Array.set(array, at, Samples.any(component, 2));
        }
        return array;
    }
}
