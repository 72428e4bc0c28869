package jarproof.meter;

import java.util.function.Function;

/** Defines classes from bytes, its own before its parent's, with assertions enabled. */
class BytesLoader extends ClassLoader {
    private final Function<String, byte[]> classes;

    /** {@code classes} gives the class file for a binary name, or null. */
    BytesLoader(Function<String, byte[]> classes, ClassLoader parent) {
        super(parent);
        this.classes = classes;
        setDefaultAssertionStatus(true);
    }

    final byte[] bytesOf(String name) { return name.startsWith("java.") ? null : classes.apply(name); }

    byte[] transform(String name, byte[] bytes) { return bytes; }

    @Override
    protected synchronized Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        Class<?> loaded = findLoadedClass(name);
        if (loaded != null) return loaded;
        byte[] bytes = bytesOf(name);
        if (bytes == null) return getParent().loadClass(name);
        bytes = transform(name, bytes);
        return defineClass(name, bytes, 0, bytes.length);
    }
}
