package jarproof.meter;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** One job: fresh loaders for the host and the bundle, then the calls. */
final class Run {
    private final Job job;
    private final MeteredLoader loader;
    private final Ledgers ledgers;
    private Object result;

    Run(Job job, Map<String, byte[]> hostClasses) throws ReflectiveOperationException {
        this.job = job;
        Probe.startJob(job);
        Map<String, byte[]> classes = ClassPath.read(job.jars());
        classes.putAll(job.classes());
        ClassLoader host = new BytesLoader(hostClasses::get, ClassLoader.getPlatformClassLoader());
        loader = new MeteredLoader(classes::get, host);
        ledgers = new Ledgers(hostClasses.keySet(), host);
    }

    Map<String, Object> measure() {
        Map<String, Object> report = new LinkedHashMap<>();
        Failure failure = null;
        try {
            calls(report);
        } catch (Failure e) {
            failure = e;
        } catch (ReflectiveOperationException | RuntimeException | Error e) {
            Throwable cause = e instanceof ReflectiveOperationException && e.getCause() != null ? e.getCause() : e;
            if (cause instanceof VerifyError error) Probe.unverified = error;
            boolean links = cause instanceof ClassNotFoundException || cause instanceof TypeNotPresentException
                    || cause instanceof LinkageError && !(cause instanceof ExceptionInInitializerError);
            failure = links ? new Failure(Failure.Kind.LINKAGE, describe(cause))
                    : new Failure(Failure.Kind.ARGUMENT, "making the receiver and arguments: "
                            + (Probe.stopped ? "did not end" : describe(cause)));
        }
        if (loader.failure != null) throw loader.failure;
        if (Probe.unverified != null && !loader.sawInvalidClass) {
            throw new Failure(Failure.Kind.UNMETERABLE, describe(Probe.unverified));
        }
        if (failure != null) throw failure;
        return report;
    }

    /** The bundle's own exceptions may override toString. */
    private static String describe(Throwable thrown) {
        return Sizes.isOpen(thrown.getClass()) ? thrown.getClass().getName() : thrown.toString();
    }

    private void calls(Map<String, Object> report) throws ReflectiveOperationException {
        Probe.startCall();
        Class<?> owner = loader.loadClass(job.owner());
        ClassFile.Member method = method();
        MethodType type = MethodType.fromMethodDescriptorString(method.descriptor(), loader);
        MethodHandles.Lookup lookup = MethodHandles.privateLookupIn(owner, MethodHandles.lookup());
        Object receiver = null;
        MethodHandle target;
        if (method.name().equals("<init>")) {
            target = lookup.findConstructor(owner, type).asFixedArity();
        } else if (method.isStatic()) {
            target = lookup.findStatic(owner, method.name(), type).asFixedArity();
        } else {
            target = lookup.findVirtual(owner, method.name(), type).asFixedArity();
            receiver = Arguments.receiver(owner);
            target = target.bindTo(receiver);
        }
        List<Object> calls = new ArrayList<>();
        // A call that was cut off leaves a state that no host could see, so none follows it.
        for (int i = 0; i < job.calls() && (i == 0 || !Probe.stopped); i++) {
            Probe.startCall();
            calls.add(call(target, receiver, Arguments.build(type.parameterList(), job.arguments()), i > 0));
        }
        report.put("descriptor", method.descriptor());
        report.put("calls", calls);
        if (!job.aftermath() || Probe.stopped) return;
        MethodHandle aftermath = MethodHandles.lookup().findVirtual(Run.class, "aftermath", MethodType.methodType(void.class));
        report.put("aftermath", call(aftermath.bindTo(this), null, new Object[0], false));
    }

    private ClassFile.Member method() {
        ClassFile file = loader.parse(job.owner());
        if (file == null) throw new Failure(Failure.Kind.NO_METHOD, job.owner() + " is not a class of the bundle");
        List<ClassFile.Member> found = file.methods.stream()
                .filter(m -> m.name().equals(job.method()) && m.code() >= 0)
                .filter(m -> job.descriptor().isEmpty() ? (m.flags() & 0x40) == 0 : m.descriptor().equals(job.descriptor()))
                .filter(m -> ClassFile.parameters(m.descriptor()).size() == job.arguments().size())
                .toList();
        if (found.size() == 1) return found.get(0);
        throw new Failure(Failure.Kind.NO_METHOD, job.owner() + " has " + (found.isEmpty() ? "no" : "more than one")
                + " method " + job.method() + job.descriptor() + " of " + job.arguments().size() + " parameters");
    }

    /** What a host does without meaning to: log the result, and collect garbage. */
    @SuppressWarnings({"deprecation", "removal"})
    private void aftermath() throws InterruptedException {
        String.valueOf(result);
        result = null;
        System.gc();
        System.runFinalization();
        // The JVM's finaliser thread may still be at work on an object that it took first. It gets to this one after.
        CountDownLatch drained = new CountDownLatch(1);
        new Object() {
            @Override
            protected void finalize() { drained.countDown(); }
        };
        System.gc();
        drained.await(10, TimeUnit.SECONDS);
    }

    private Map<String, Object> call(MethodHandle target, Object receiver, Object[] arguments, boolean repeated)
            throws ReflectiveOperationException {
        Map<String, Object> call = new LinkedHashMap<>();
        List<Object> sizes = new ArrayList<>();
        for (Object argument : arguments) sizes.add(Sizes.of(argument));
        call.put("arguments", sizes);
        call.put("receiver", receiver == null ? null : Sizes.of(receiver));
        ledgers.startCall();
        Probe.startCall();
        Throwable thrown = null;
        try {
            result = target.invokeWithArguments(Arrays.asList(arguments));
        } catch (Throwable e) {
            thrown = e;
            if (!Probe.stopped) Probe.seen(e, 1);
        }
        long allocated = repeated || Probe.capped ? Probe.allocated(thrown) : -1;
        call.put("end", Probe.capped ? "capped" : Probe.stopped ? "timed_out"
                : thrown != null ? Map.of("threw", thrown.getClass().getName()) : "returned");
        call.put("steps", Probe.steps);
        call.put("objects", Probe.objects);
        call.put("heap", Probe.heap);
        call.put("allocated", allocated < 0 ? null : allocated);
        call.put("stack", Probe.peakDepth);
        call.put("elements", Elements.peak());
        call.put("ledgers", ledgers.peaks());
        call.put("raised", raised());
        call.put("result", thrown != null || target.type().returnType() == void.class ? null : resultSizes());
        return call;
    }

    private Map<String, Object> resultSizes() throws IllegalAccessException {
        try {
            return Sizes.of(result);
        } catch (LinkageError | OutOfMemoryError e) {
            // A field of a missing class, or a huge structure: the call's own figures still stand.
            return null;
        }
    }

    private static Map<String, Object> raised() {
        Map<String, Object> raised = new LinkedHashMap<>();
        for (Class<?> type : Probe.RAISED) {
            List<String> supers = new ArrayList<>();
            for (Class<?> s = type.getSuperclass(); s != Object.class; s = s.getSuperclass()) supers.add(s.getName());
            raised.put(type.getName(), supers);
        }
        return raised;
    }
}
