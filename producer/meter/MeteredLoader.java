package jarproof.meter;

import java.util.HashSet;
import java.util.Set;
import java.util.function.Function;

/** Loads a bundle's classes with probes in them. */
final class MeteredLoader extends BytesLoader {
    /** Set where a class could not be metered; the job's figures are then worthless. */
    volatile Failure failure;
    /** Whether the JVM's verifier refuses one of the original classes. */
    boolean sawInvalidClass;
    private final BytesLoader originals;

    MeteredLoader(Function<String, byte[]> classes, ClassLoader host) {
        super(classes, host);
        originals = new BytesLoader(classes, host);
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        Probe.cold = true;
        return name.equals(Probe.class.getName()) ? Probe.class : super.loadClass(name, resolve);
    }

    @Override
    byte[] transform(String name, byte[] bytes) {
        // An invalid class goes to the JVM as it is, to be refused just as it would be without the meter.
        if (!isValid(name)) {
            sawInvalidClass = true;
            return bytes;
        }
        try {
            ClassFile file = new ClassFile(bytes);
            return file.withCode(method -> new CodeRewriter(file, method, this).rewrite());
        } catch (RuntimeException e) {
            failure = e instanceof Failure known ? known : new Failure(Failure.Kind.UNMETERABLE, name + ": " + e);
            Probe.stopped = true;
            throw failure;
        }
    }

    private boolean isValid(String name) {
        try {
            // Reflection links a class, and so verifies it, without initialising it.
            Class<?> original = originals.loadClass(name);
            try {
                original.getConstructors();
            } catch (NoClassDefFoundError missing) {
                // From the verifier, or only from a signature: the metered class will show which.
                return true;
            }
            return true;
        } catch (ClassNotFoundException | LinkageError | SecurityException e) {
            return false;
        }
    }

    /** The header and the fields that the bundle declares; outside fields are their contracts' to charge. */
    int instanceSize(String internalName) {
        int size = 12;
        Set<String> seen = new HashSet<>();
        for (ClassFile file; seen.add(internalName) && (file = parse(internalName)) != null; ) {
            for (ClassFile.Member field : file.fields) {
                if (!field.isStatic()) size += ClassFile.width(field.descriptor().charAt(0));
            }
            internalName = file.superName();
        }
        return size + 7 & -8;
    }

    /** The named class of the bundle; null if there is none, or it is malformed and so cannot be loaded. */
    ClassFile parse(String name) {
        byte[] bytes = bytesOf(name.replace('/', '.'));
        try {
            return bytes == null ? null : new ClassFile(bytes);
        } catch (RuntimeException malformed) {
            return null;
        }
    }

    boolean isOutsideThrowable(String internalName) {
        String name = internalName.replace('/', '.');
        try {
            return bytesOf(name) == null && Throwable.class.isAssignableFrom(getParent().loadClass(name));
        } catch (ClassNotFoundException | LinkageError e) {
            return false;
        }
    }
}
