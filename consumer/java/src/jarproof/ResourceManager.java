package jarproof;

/**
 * Holds the resources that code may still spend, after Aspinall, Maier and Stark, "Monitoring External Resources in
 * Java MIDP". Only {@link #enable} brings resources in, and only as a policy decides. Safe to share between threads.
 *
 * <p>An <em>erased</em> manager has no state and checks nothing, but still consults policies. Code that never causes
 * a {@link ResourceError} behaves the same with erased managers, so use them where that is proved. Do not mix the
 * two kinds: a checking manager gains nothing by joining an erased one.
 */
public final class ResourceManager {
    /** Null if erased. Never handed out. */
    private final Multiset held;

    /** An empty manager that checks. */
    public ResourceManager() { this(new Multiset()); }

    private ResourceManager(Multiset held) { this.held = held; }

    /** An erased manager. It pays for anything, so list this method in no {@code api}. */
    public static ResourceManager erased() { return new ResourceManager(null); }

    /** Moves what the policy grants from the request to this manager; what is left was denied. Null denies all. */
    public void enable(Policy policy, Multiset request) {
        if (policy == null) return;
        // No lock is held while the policy decides, since it may wait for a person.
        Multiset granted = request.take(policy.decide(new Multiset().add(request)));
        if (held != null) held.add(granted);
    }

    /** Moves as much of the bound as this manager holds to a new manager of the same kind. */
    public ResourceManager split(Multiset bound) { return new ResourceManager(held == null ? null : held.take(bound)); }

    /** Moves all that the other manager holds to this one. */
    public void join(ResourceManager other) {
        if (other == this || other.held == null) return;
        Multiset moved = other.held.takeAll();
        if (held != null) held.add(moved);
    }

    /** Gives up everything. */
    public void clear() {
        if (held != null) held.takeAll();
    }

    /** Throws {@link ResourceError} if anything is left. */
    public void assertEmpty() {
        if (held != null && !held.isEmpty()) throw new ResourceError("resources are left over: " + held);
    }

    /** Throws {@link ResourceError} unless the whole bound is held. */
    public void assertAtLeast(Multiset bound) {
        if (held != null && !held.includes(bound)) throw new ResourceError("not granted: " + bound);
    }

    /**
     * Splits off the whole cost, or throws {@link ResourceError} and takes nothing. A host method calls this before
     * it acts, and joins the result back if it knows that the action did not happen.
     */
    public ResourceManager spend(Multiset cost) {
        if (held == null) return erased();
        Multiset fixed = new Multiset().add(cost);
        synchronized (held) {
            assertAtLeast(fixed);
            return split(fixed);
        }
    }
}
