import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.FutureTask;

/** Methods whose use of each resource can be counted by hand. */
public class Known {
    static class Base { byte b; }

    static class Node extends Base { int key; Node next; }

    static class Fault extends RuntimeException {}

    static class Table { static final long[] VALUES = new long[3]; }

    static class Broken { static int value = 1 / zero(); }

    int calls;

    static int zero() { return 0; }

    int count() { return ++calls; }

    static int sum(int n) {
        int sum = 0;
        for (int i = 0; i < n; i++) sum += i;
        return sum;
    }

    static Object allocate(int n) { return new Object[] {new Node(), new byte[n], new long[2][n], new int[2][3][]}; }

    static int initialise() { return Table.VALUES.length; }

    static int down(int n) { return n == 0 ? 0 : down(n - 1) + 1; }

    static int divide(int a, int b) { return a / b; }

    static int index(int[] a, int i) {
        try { return a[i]; } catch (RuntimeException e) { return -1; }
    }

    static void fault() { throw new Fault(); }

    static int outside(String text) {
        try { return text.concat(null).length(); } catch (NullPointerException e) { return -1; }
    }

    static void thrownOutside() { Optional.empty().orElseThrow(NullPointerException::new); }

    static void passedOn() {
        try {
            Optional.empty().get();
        } finally {
            Optional.empty();
        }
    }

    static Object ragged() { return new int[10][-1]; }

    static int broken() {
        try { return Broken.value; } catch (LinkageError e) { return -1; }
    }

    static int overflow() {
        try { return down(-1); } catch (StackOverflowError e) { return -1; }
    }

    static void swallowed() {
        List<FutureTask<Integer>> tasks = new ArrayList<>();
        for (int i = 0; i < 5; i++) tasks.add(new FutureTask<>(() -> 1 / zero()));
        tasks.forEach(FutureTask::run);
    }

    static void stubborn(int n) {
        while (true) {
            try {
                synchronized (Known.class) { if (n > 0) stubborn(n - 1); }
            } catch (Throwable e) {
                n++;
            } finally {
                continue;
            }
        }
    }

    static void churn() {
        List<String> list = new ArrayList<>();
        for (int i = 0; i < 9; i++) {
            list.add("a");
            list.add("b");
            for (Iterator<String> all = list.iterator(); all.hasNext(); all.remove()) all.next();
        }
    }

    static void messages(int n) {
        host.Sms.authorise(2);
        for (int i = 0; i < n; i++) host.Sms.send();
        host.Sms.authorise(100);
    }

    static long same(long a, int b, short c) { return a; }

    static boolean sizes(Node list, Node alias, String[] words, int[][] rows) { return list == alias; }

    static Node ring() {
        Node node = new Node();
        return node.next = node;
    }

    static int switches(int n, double d) {
        switch (n) { case 1: case 2: case 3: n += 10; }
        switch (n) { case 12: n = 0; break; case 1000: n = 1; }
        return new StringBuilder(n == 0 ? "a" : "bc").append(d).insert(0, 5L).length();
    }

    static void exit() { System.out.println("jarproof-meter {}"); System.exit(3); }

    static void sleep() throws InterruptedException { Thread.sleep(600_000); }
}
