package jarproof.meter;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.Stack;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.Vector;

/**
 * The net growth of the JDK collections that the bundle calls. All are read together, so that removal
 * through an iterator or a view counts too. With many collections the readings thin out and may miss the peak.
 */
final class Elements {
    /** Classes that own their elements, and whose size() runs no other code. */
    private static final Set<Class<?>> OWNERS = Set.of(ArrayList.class, LinkedList.class, ArrayDeque.class,
            Vector.class, Stack.class, PriorityQueue.class, HashSet.class, LinkedHashSet.class, TreeSet.class,
            HashMap.class, LinkedHashMap.class, TreeMap.class, IdentityHashMap.class);
    private static final int ALWAYS_READ = 16, MOST_WATCHED = 1 << 16;

    static boolean touched;
    private static Map<Object, Object> known;
    private static List<Object> watched;
    private static long initial, peak, lastReading;

    private Elements() {}

    static void reset() {
        known = new IdentityHashMap<>();
        watched = new ArrayList<>();
        initial = peak = lastReading = 0;
        touched = false;
    }

    static void touch(Object receiver) {
        if (!isOwner(receiver) || watched.size() == MOST_WATCHED) return;
        touched = true;
        if (known.containsKey(receiver)) return;
        long before = Probe.bytes();
        known.put(receiver, receiver);
        watched.add(receiver);
        initial += size(receiver);
        Probe.discountSince(before);
    }

    static void sample(long steps) {
        if (watched.size() > ALWAYS_READ && steps - lastReading < watched.size()) return;
        lastReading = steps;
        peak();
    }

    static long peak() {
        touched = false;
        // Past the limit, a collection could shrink unseen.
        if (watched.size() == MOST_WATCHED) return peak;
        long total = 0;
        for (int i = 0; i < watched.size(); i++) total += size(watched.get(i));
        return peak = Math.max(peak, total - initial);
    }

    static boolean isOwner(Object value) { return OWNERS.contains(value.getClass()); }

    static int size(Object owner) {
        return owner instanceof Map<?, ?> map ? map.size() : ((Collection<?>) owner).size();
    }
}
