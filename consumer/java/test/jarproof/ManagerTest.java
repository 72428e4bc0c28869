package jarproof;

import static jarproof.Expect.equal;
import static jarproof.Expect.thrown;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;

/** Tests multisets, policies and managers. */
public final class ManagerTest {
    private static final Resource HOME = new Resource("sms", "0131"), ABROAD = new Resource("sms", "+49");
    private static final Policy ALL = Policy.allowing(any -> true);

    private ManagerTest() {}

    /** Throws at the first failure. */
    public static void main(String[] args) throws InterruptedException {
        multisets();
        policiesChainAndLeaveWhatTheyDeny();
        aPolicyGrantsNoMoreThanWasAsked();
        splitAndJoinConserve();
        spendingIsAllOrNothing();
        erasureKeepsBehaviour();
        threadsSpendEachResourceOnce();
        System.out.println("ok");
    }

    private static Multiset both(long home, long abroad) { return Multiset.of(HOME, home).insert(ABROAD, abroad); }

    private static ResourceManager holding(Multiset resources) {
        ResourceManager manager = new ResourceManager();
        manager.enable(ALL, resources);
        return manager;
    }

    private static void holdsExactly(Multiset expected, ResourceManager manager) {
        ResourceManager part = manager.spend(expected);
        manager.assertEmpty();
        manager.join(part);
    }

    private static void multisets() {
        Multiset set = both(2, Multiset.INFINITE);
        equal(both(2, 7).toMap(), set.take(both(5, 7)).toMap());
        equal("{sms to +49=infinite}", set.toString());
        equal(Multiset.INFINITE, set.takeAll().count(ABROAD));
        equal(true, set.isEmpty());
        equal(Multiset.INFINITE - 1, Multiset.of(HOME, Multiset.INFINITE - 2).insert(HOME, Multiset.INFINITE - 2).count(HOME));
        equal(false, both(1, 1).includes(both(2, 0)));
        equal(Map.of(HOME, 4L), set.insert(HOME, 2).add(set).toMap());
        thrown(IllegalArgumentException.class, "negative", () -> Multiset.of(HOME, -1));
    }

    private static void policiesChainAndLeaveWhatTheyDeny() {
        ResourceManager manager = new ResourceManager();
        Multiset request = both(2, 3);
        manager.enable(null, request);
        manager.assertEmpty();
        manager.enable(Policy.allowing(resource -> resource.recipient().startsWith("0")), request);
        equal(Map.of(ABROAD, 3L), request.toMap());
        Policy budget = Policy.budget(both(9, 1));
        manager.enable(budget, request);
        manager.enable(budget, request);
        equal(Map.of(ABROAD, 2L), request.toMap());
        holdsExactly(both(2, 1), manager);
    }

    private static void aPolicyGrantsNoMoreThanWasAsked() {
        ResourceManager manager = new ResourceManager();
        Multiset request = both(1, 0);
        manager.enable(new Policy() {
            @Override
            protected Multiset decide(Multiset asked) { return asked.add(both(5, 5)); }
        }, request);
        request.insert(HOME, 9);
        holdsExactly(both(1, 0), manager);
    }

    private static void splitAndJoinConserve() {
        ResourceManager manager = holding(both(3, 1)), part = manager.split(both(2, 5));
        holdsExactly(both(1, 0), manager);
        holdsExactly(both(2, 1), part);
        manager.join(part);
        manager.join(manager);
        manager.join(ResourceManager.erased());
        part.assertEmpty();
        holdsExactly(both(3, 1), manager);
        thrown(ResourceError.class, "left over", manager::assertEmpty);
        manager.clear();
        thrown(ResourceError.class, "not granted: {sms to 0131=1}", () -> manager.assertAtLeast(both(1, 0)));
    }

    private static void spendingIsAllOrNothing() {
        ResourceManager manager = holding(both(5, 0));
        thrown(ResourceError.class, "not granted", () -> manager.spend(both(1, 1)));
        holdsExactly(both(5, 0), manager);
    }

    private static List<Object> bulk(ResourceManager manager) {
        Multiset request = both(2, 2);
        manager.enable(Policy.budget(both(2, 1)), request);
        ResourceManager local = manager.split(both(1, 1));
        local.spend(both(1, 0));
        manager.join(local);
        manager.spend(both(1, 1));
        manager.assertEmpty();
        return List.of(request.toMap(), local == manager);
    }

    private static void erasureKeepsBehaviour() {
        equal(List.of(Map.of(ABROAD, 1L), false), bulk(new ResourceManager()));
        equal(bulk(new ResourceManager()), bulk(ResourceManager.erased()));
        ResourceManager.erased().split(both(1, 1)).spend(both(9, 9)).assertAtLeast(both(99, 99));
    }

    private static void threadsSpendEachResourceOnce() throws InterruptedException {
        ResourceManager[] managers = {holding(both(500, 0)), holding(both(500, 0))};
        AtomicInteger spent = new AtomicInteger(), refused = new AtomicInteger();
        List<Thread> threads = new ArrayList<>();
        for (int i = 0; i < 4; i++) {
            ResourceManager own = managers[i % 2], other = managers[1 - i % 2];
            threads.add(new Thread(() -> {
                for (int n = 0; n < 200; n++) {
                    own.join(other);
                    try {
                        own.spend(both(1, 0));
                        spent.incrementAndGet();
                    } catch (ResourceError e) {
                        refused.incrementAndGet();
                    }
                }
            }));
        }
        threads.forEach(Thread::start);
        for (Thread thread : threads) thread.join();
        equal(800, spent.get() + refused.get());
        managers[0].join(managers[1]);
        holdsExactly(both(1000 - spent.get(), 0), managers[0]);
    }
}
