package jarproof;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;

/**
 * A mutable multiset of resources, safe to share between threads. An operation on two multisets works from a
 * snapshot of the second, so it never holds two locks. Each takes time linear in its argument.
 */
public final class Multiset {
    /** The multiplicity that no finite spending reduces. Finite sums stop just below it. */
    public static final long INFINITE = Long.MAX_VALUE;

    private final Map<Resource, Long> counts = new LinkedHashMap<>();

    /** An empty multiset. */
    public Multiset() {}

    /** So many of one resource. */
    public static Multiset of(Resource resource, long count) { return new Multiset().insert(resource, count); }

    /** Adds so many of a resource, and returns this multiset. */
    public synchronized Multiset insert(Resource resource, long count) {
        Objects.requireNonNull(resource);
        if (count < 0) throw new IllegalArgumentException("a negative count of " + resource + ": " + count);
        if (count > 0) counts.merge(resource, count, Multiset::sum);
        return this;
    }

    private static long sum(long a, long b) {
        return a == INFINITE || b == INFINITE ? INFINITE : a + Math.min(b, INFINITE - 1 - a);
    }

    /** The multiplicity of a resource. */
    public synchronized long count(Resource resource) { return counts.getOrDefault(resource, 0L); }

    /** Whether it holds nothing. */
    public synchronized boolean isEmpty() { return counts.isEmpty(); }

    /** A snapshot of the multiplicities above 0, in order of insertion. */
    public synchronized Map<Resource, Long> toMap() { return new LinkedHashMap<>(counts); }

    /** Adds all that the other holds (multiset sum), and returns this multiset. */
    public Multiset add(Multiset other) {
        Map<Resource, Long> more = other.toMap();
        synchronized (this) {
            more.forEach(this::insert);
        }
        return this;
    }

    /** Whether the other is included in this one. */
    public boolean includes(Multiset other) {
        Map<Resource, Long> wanted = other.toMap();
        synchronized (this) {
            return wanted.entrySet().stream().allMatch(entry -> count(entry.getKey()) >= entry.getValue());
        }
    }

    /** Removes the intersection with the bound, and returns it. Taking infinitely many leaves none. */
    public Multiset take(Multiset bound) {
        Map<Resource, Long> wanted = bound.toMap();
        Multiset taken = new Multiset();
        synchronized (this) {
            wanted.forEach((resource, most) -> {
                long held = count(resource);
                taken.insert(resource, Math.min(held, most));
                if (most >= held) counts.remove(resource);
                else if (held != INFINITE) counts.put(resource, held - most);
            });
        }
        return taken;
    }

    /** Removes everything, and returns it. */
    public synchronized Multiset takeAll() { return take(this); }

    @Override
    public String toString() { return toMap().toString().replace("=" + INFINITE, "=infinite"); }
}
