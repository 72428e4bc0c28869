package jarproof.meter;

import java.lang.management.ClassLoadingMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * The counters of one call, and the methods that rewritten code calls to move them.
 * Only the job's own thread is counted. Nothing here allocates without taking it off the real figure.
 */
public final class Probe {
    /** What the last instruction of a stretch may raise, the JVM's own errors apart. */
    static final int SILENT = 0, IMPLICIT = 1, THROW = 2, ARRAYS = 3, RETURN = 4;

    private static final int TRACE_BYTES = 24 * 1024;
    private static final com.sun.management.ThreadMXBean THREADS =
            (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    private static final ClassLoadingMXBean CLASSES = ManagementFactory.getClassLoadingMXBean();
    private static final Error STOP = new Stop();

    static long steps, objects, heap;
    static int peakDepth;
    static final Set<Class<?>> RAISED = new LinkedHashSet<>();
    /** Once set, every probe throws, so the call unwinds whatever it catches. */
    static volatile boolean stopped;
    static boolean capped;
    /** Whether a class was loaded or an instruction linked since the real figure began. */
    static boolean cold;
    /** The last VerifyError seen: it may be the rewriter's fault. */
    static VerifyError unverified;

    private static Thread owner;
    private static long stepCap, nextCheck, straySteps;
    private static int stackCap, depth, pending;
    /** Per stretch: its length, then three bits of what it may raise, then whether it has yet to link. */
    private static int[] sites = new int[1024];
    private static int siteCount;
    private static final int[] DIMENSIONS = new int[255];
    private static int rank;
    private static Throwable inFlight;
    /** The latest exceptions. Throwing one again, as `finally` does, raises nothing new. */
    private static final Throwable[] LATEST = new Throwable[64];
    private static int latest;
    private static boolean ownError, thrownByBundle, coldBeforeHalfway;
    private static long bytesAtStart, classesAtStart, halfwayBytes, halfwayClasses, allocated;

    private Probe() {}

    private static final class Stop extends Error {
        private static final long serialVersionUID = 1;

        Stop() { super("stopped by the meter", null, false, false); }
    }

    static void startJob(Job job) {
        owner = Thread.currentThread();
        stepCap = job.stepCap();
        stackCap = job.stackCap();
        siteCount = 0;
        straySteps = 0;
        stopped = capped = false;
        unverified = null;
    }

    static void startCall() {
        steps = objects = heap = depth = peakDepth = 0;
        nextCheck = stepCap / 2;
        allocated = -1;
        pending = SILENT;
        inFlight = null;
        java.util.Arrays.fill(LATEST, null);
        RAISED.clear();
        Elements.reset();
    }

    /** HotSpot's count for the call, or -1 where it includes something that no bound covers. */
    static long allocated(Throwable ending) {
        return ending == null || capped || thrownByBundle ? allocated : -1;
    }

    static synchronized int site(int length, int raises, boolean links) {
        if (siteCount == sites.length) sites = Arrays.copyOf(sites, 2 * siteCount);
        sites[siteCount] = length << 4 | raises << 1 | (links ? 1 : 0);
        return siteCount++;
    }

    /** Starts a stretch of instructions of which only the last can throw, jump or be observed. */
    public static void step(int site) {
        if (stopped) throw STOP;
        if (stray()) {
            if (++straySteps > stepCap) throw STOP;
            return;
        }
        int bits = sites[site];
        if ((bits & 1) != 0) {
            sites[site] = bits - 1;
            cold = true;
        }
        pending = bits >> 1 & 7;
        if (Elements.touched) Elements.sample(steps);
        if ((steps += bits >> 4) > nextCheck) check();
    }

    private static void check() {
        if (steps <= stepCap) {
            // An endless call has no second call: its second half stands in for a warm one.
            nextCheck = stepCap;
            halfwayBytes = bytes();
            halfwayClasses = CLASSES.getTotalLoadedClassCount();
            coldBeforeHalfway = cold;
            cold = false;
            return;
        }
        boolean warm = nextCheck == stepCap && !cold && halfwayClasses == CLASSES.getTotalLoadedClassCount();
        allocated = warm ? bytes() - halfwayBytes : -1;
        steps = stepCap;
        stopped = capped = true;
        throw STOP;
    }

    /** Enters a frame and returns its depth. Overflow is raised here so that no other probe can overflow. */
    public static int enter() {
        if (stopped) throw STOP;
        if (stray()) return 0;
        if (depth >= stackCap) throw new StackOverflowError();
        if (depth == 0) {
            cold = coldBeforeHalfway = false;
            classesAtStart = CLASSES.getTotalLoadedClassCount();
            bytesAtStart = bytes();
        }
        peakDepth = Math.max(peakDepth, ++depth);
        return depth;
    }

    /** Leaves the frame at the given depth. */
    public static void leave(int own) {
        if (stopped || stray()) return;
        depth = own - 1;
        if (depth > 0) return;
        long used = bytes() - bytesAtStart;
        allocated = cold || coldBeforeHalfway || classesAtStart != CLASSES.getTotalLoadedClassCount() ? -1 : used;
    }

    /** Enters a handler. No exception range covers this call, so a stop cannot be caught. */
    public static void caught(Object thrown, int own) {
        if (stopped) throw STOP;
        if (stray()) {
            if (straySteps > stepCap) throw STOP;
            return;
        }
        seen((Throwable) thrown, own);
        if (ownError) objects++;
        heap += TRACE_BYTES;
        inFlight = null;
        depth = own;
    }

    /** An exception leaves the frame at the given depth. */
    public static void unwinding(Object thrown, int own) {
        if (stopped || stray()) return;
        seen((Throwable) thrown, own);
        leave(own);
    }

    /** Works out, where an exception is first seen, who raised it. */
    static void seen(Throwable thrown, int own) {
        if (thrown == inFlight && pending != THROW) return;
        inFlight = thrown;
        if (thrown instanceof VerifyError error) unverified = error;
        thrownByBundle = pending == THROW && !(thrown instanceof IllegalMonitorStateException);
        ownError = pending != THROW && thrown.getClass().getClassLoader() == null
                && (thrown instanceof VirtualMachineError || thrown instanceof LinkageError);
        boolean implicit = pending == RETURN ? own > depth && thrown instanceof IllegalMonitorStateException
                : (pending == IMPLICIT || pending == ARRAYS) && thrown instanceof RuntimeException;
        if (implicit) objects++;
        if (pending == ARRAYS && thrown instanceof NegativeArraySizeException) {
            // HotSpot has made one array at each level above the negative one.
            for (int i = 0; i < rank && DIMENSIONS[i] >= 0; i++) {
                array(DIMENSIONS[i], 4);
                if (DIMENSIONS[i] == 0) break;
            }
        }
        boolean again = false;
        for (Throwable earlier : LATEST) again |= earlier == thrown;
        if (!again) LATEST[latest = (latest + 1) % LATEST.length] = thrown;
        if (implicit || ownError || pending == THROW && !again) {
            long before = bytes();
            RAISED.add(thrown.getClass());
            discountSince(before);
        }
        pending = SILENT;
    }

    /** The receiver of a call, or the operand of athrow. */
    public static void receiver(Object receiver) {
        if (stray()) return;
        if (receiver == null) pending = IMPLICIT;
        else Elements.touch(receiver);
    }

    /** An object was made. */
    public static void object(int size) {
        if (stray()) return;
        objects++;
        heap += size;
    }

    /** An exception was constructed. */
    public static void trace() {
        if (!stray()) heap += TRACE_BYTES;
    }

    /** An array was made. */
    public static void array(int length, int width) {
        if (stray()) return;
        objects++;
        heap += arraySize(length, width);
    }

    /** One operand of the coming multianewarray, outermost first. */
    public static void dimension(int length, int index) {
        if (stray()) return;
        DIMENSIONS[index] = length;
        rank = index + 1;
    }

    /** A multianewarray succeeded; the width is that of its innermost elements. */
    public static void arrays(int width) {
        if (stray()) return;
        long count = 1;
        for (int i = 0; i < rank; i++) {
            objects += count;
            heap += count * arraySize(DIMENSIONS[i], i == rank - 1 ? width : 4);
            count *= DIMENSIONS[i];
        }
    }

    private static long arraySize(int length, int width) { return 16 + (long) width * length + 7 & -8L; }

    private static boolean stray() { return Thread.currentThread() != owner; }

    static long bytes() { return THREADS.getCurrentThreadAllocatedBytes(); }

    /** Takes the meter's own allocation off the real figure. */
    static void discountSince(long before) {
        long own = bytes() - before;
        bytesAtStart += own;
        halfwayBytes += own;
    }
}
