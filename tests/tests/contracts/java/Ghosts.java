import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.StringReader;
import java.io.StringWriter;
import java.lang.reflect.Array;
import java.nio.Buffer;
import java.util.*;
import java.util.concurrent.ConcurrentHashMap;

/** What the ghost fields of the contracts mean on real objects. For a bound, such as `slack`, it is the least value. */
final class Ghosts {
    /** An iterator's collection, and another iterator in the same place, which can be used up. */
    private record Origin(Collection<?> base, Iterator<?> twin) {}

    private static final Map<Object, Origin> ORIGINS = new IdentityHashMap<>();
    private static final Map<Object, Object> BACKINGS = new IdentityHashMap<>();

    private Ghosts() {}

    static void forget() {
        ORIGINS.clear();
        BACKINGS.clear();
    }

    static <T extends Iterator<?>> T iterator(T iterator, T twin, Collection<?> base) {
        ORIGINS.put(iterator, new Origin(base, twin));
        return iterator;
    }

    static <T> T view(T view, Object backing) {
        BACKINGS.put(view, backing);
        return view;
    }

    /** `length,size,maxlen,left,slack,wrap,contents`. After the call, this uses an iterator up. */
    static void describe(StringBuilder out, Object object, boolean after) {
        long left = left(object), wrap = 0;
        if (object instanceof Iterator<?> iterator && !(object instanceof Spy)) {
            Iterator<?> spare = after ? iterator : ORIGINS.get(object).twin;
            for (; spare.hasNext(); left++) {
                if (left < 2) wrap = Math.max(wrap, new Allocation(spare::next, null).bytes);
                else spare.next();
            }
        }
        for (long value : new long[] {length(object), size(object), maxlen(object), left, slack(object), wrap, contents(object)}) {
            out.append(',').append(value);
        }
    }

    /** Whether its size counts as `elements`. */
    static boolean holdsElements(Object object) {
        return object instanceof Collection || object instanceof Map || ORIGINS.containsKey(object);
    }

    private static int length(Object object) {
        return object instanceof String text ? text.length() : object != null && object.getClass().isArray() ? Array.getLength(object) : 0;
    }

    static int size(Object object) {
        if (object instanceof Spy) return 0;
        if (object instanceof CharSequence text) return text.length();
        if (object instanceof Collection<?> collection) return collection.size();
        if (object instanceof Map<?, ?> map) return map.size();
        if (object instanceof ByteArrayOutputStream stream) return stream.size();
        if (object instanceof StringWriter writer) return writer.getBuffer().length();
        if (object instanceof BitSet bits) return bits.size() / 64;
        if (object instanceof StringJoiner) return Memory.number(object, "len") + Memory.number(object, "size");
        if (object instanceof StringTokenizer) return length(Memory.get(object, "str"));
        return object instanceof Iterator && ORIGINS.containsKey(object) ? ORIGINS.get(object).base.size() : length(object);
    }

    private static int maxlen(Object object) {
        if (object instanceof Spy) return 0;
        if (object instanceof Map<?, ?> map) return Math.max(maxlen(map.keySet()), maxlen(map.values()));
        if (object instanceof Iterator && ORIGINS.containsKey(object)) return maxlen(ORIGINS.get(object).base);
        // Only nCopies and a broken sublist have such sizes.
        if (object instanceof List<?> list && list.size() >>> 16 != 0) return 0;
        int greatest = 0;
        Object[] elements = object instanceof Object[] array ? array : object instanceof Collection<?> all ? all.toArray() : new Object[0];
        for (Object element : elements) greatest = Math.max(greatest, length(element));
        return greatest;
    }

    private static int left(Object object) {
        if (object instanceof Buffer buffer) return buffer.remaining();
        if (object instanceof ByteArrayInputStream) return Memory.number(object, "count") - Memory.number(object, "pos");
        if (object instanceof StringTokenizer tokens) return Memory.get(tokens, "delimiters") == null ? 0 : tokens.countTokens();
        if (object instanceof StringReader) {
            Object reader = Memory.has(object, "r") ? Memory.get(object, "r") : object;
            int length = Memory.has(reader, "length") ? Memory.number(reader, "length") : size(Memory.get(reader, "val$cs"));
            return length - Memory.number(reader, "next");
        }
        return 0;
    }

    private static long slack(Object object) {
        if (object instanceof StringBuilder text) return Math.max(0, text.capacity() - 2L * text.length() - 2);
        if (object instanceof StringBuffer text) return Math.max(0, text.capacity() - 2L * text.length() - 2);
        if (object instanceof StringWriter writer && !(object instanceof Spy)) return slack(writer.getBuffer());
        if (object instanceof Buffer buffer) return buffer.capacity();
        if (object instanceof StringTokenizer) return length(Memory.get(object, "delimiters"));
        if (object instanceof StringJoiner) {
            return length(Memory.get(object, "delimiter")) + length(Memory.get(object, "prefix")) + length(Memory.get(object, "suffix"));
        }
        // A hash table that is not made yet, or else the part of a collection that a view hides.
        if (object instanceof HashSet) return slack(Memory.get(object, "map"));
        if (object instanceof HashMap) return Memory.get(object, "table") == null ? Memory.number(object, "threshold") : 0;
        if (object instanceof ConcurrentHashMap) return Memory.get(object, "table") == null ? Memory.number(object, "sizeCtl") : 0;
        Object backing = object instanceof Collection || object instanceof Map ? BACKINGS.get(object) : null;
        return backing == null ? 0 : slack(backing) + size(backing) - size(object);
    }

    /** A digest of an array's elements. */
    private static int contents(Object object) {
        if (!(object instanceof Object[] array)) return object.getClass().isArray() ? Arrays.deepHashCode(new Object[] {object}) : 0;
        int digest = 0;
        for (Object element : array) digest = 31 * digest + System.identityHashCode(element);
        return digest;
    }
}
