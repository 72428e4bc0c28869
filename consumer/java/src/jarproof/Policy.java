package jarproof;

import java.util.function.Predicate;

/**
 * Decides at run time which requested resources to grant. A host extends it, to ask its user for instance.
 * Plugins may only pass on the policies that the host gives them: list none of its members in an {@code api}.
 */
public abstract class Policy {
    /** Refuses a subclass that a bundle defines, which could grant itself anything. */
    protected Policy() {
        if (getClass().getClassLoader() instanceof BundleLoader) {
            throw new ResourceError("a bundle may not define the policy " + getClass().getName());
        }
    }

    /** What to grant. The request is a copy, and anything granted beyond it is ignored. */
    protected abstract Multiset decide(Multiset request);

    /** Grants every request for the resources that pass the test, such as messages to national numbers. */
    public static Policy allowing(Predicate<Resource> test) {
        return new Policy() {
            @Override
            protected Multiset decide(Multiset request) {
                Multiset granted = new Multiset();
                request.toMap().forEach((resource, count) -> granted.insert(resource, test.test(resource) ? count : 0));
                return granted;
            }
        };
    }

    /** Grants requests until a copy of the budget is used up. */
    public static Policy budget(Multiset budget) {
        Multiset left = new Multiset().add(budget);
        return new Policy() {
            @Override
            protected Multiset decide(Multiset request) { return left.take(request); }
        };
    }
}
