import java.lang.management.ManagementFactory;
import java.lang.reflect.Method;

/**
 * Calls `T.run(0)` twice from the class path, where the JDK's own code reads the JAR. Prints the messages sent, or the
 * bytes that the second call really allocates.
 */
public final class Launcher {
    private Launcher() {}

    public static void main(String[] args) throws ReflectiveOperationException {
        com.sun.management.ThreadMXBean threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        Method run = Class.forName("T").getMethod("run", int.class);
        run.invoke(null, 0);
        long before = threads.getCurrentThreadAllocatedBytes();
        run.invoke(null, 0);
        long bytes = threads.getCurrentThreadAllocatedBytes() - before;
        System.out.print(args[0].equals("heap") ? bytes : host.Ledger.SMS.peak);
    }
}
