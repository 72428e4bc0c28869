package jarproof;

import java.io.Closeable;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.net.URLStreamHandler;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * Loads a verified bundle from the very copy that was verified; {@link Checker#load} makes one.
 *
 * <p>The proofs are about the bundle's own classes, so a name that the bundle defines never goes to the parent, even
 * after {@link #close}. The manifest is not read: {@code Class-Path} adds nothing, and {@code META-INF/versions}
 * replaces nothing.
 */
public final class BundleLoader extends ClassLoader implements Closeable {
    static {
        registerAsParallelCapable();
    }

    private final ZipFile zip;
    /** By exact name: {@code ZipFile.getEntry} would take the folder {@code F.class/} for {@code F.class}. */
    private final Map<String, ZipEntry> files;
    private final List<String> signers;
    private final URLStreamHandler handler = new Handler();

    BundleLoader(String name, Path copy, List<String> signers, ClassLoader host) throws IOException {
        super(name, host);
        this.signers = signers;
        // From here on the copy has no name by which to change it, and goes when it is closed.
        zip = new ZipFile(copy.toFile(), ZipFile.OPEN_READ | ZipFile.OPEN_DELETE);
        try {
            files = zip.stream().filter(entry -> !entry.isDirectory())
                    .collect(Collectors.toUnmodifiableMap(ZipEntry::getName, entry -> entry));
        } catch (IllegalStateException | IllegalArgumentException e) {
            zip.close();
            throw new IOException(name + " has a duplicate or malformed entry name", e);
        }
    }

    /** The fingerprints of the signers, as the checker gave them. */
    public List<String> signers() { return signers; }

    /**
     * Makes an instance of one of the bundle's classes with its public constructor. No code runs unless the class
     * has the given type, which should be one on which the policy has an entry.
     */
    public <T> T instantiate(String className, Class<T> type) throws ReflectiveOperationException {
        if (classFile(className) == null) throw new ClassNotFoundException(className + " is not in " + getName());
        Class<?> found = loadClass(className);
        if (!type.isAssignableFrom(found)) throw new InstantiationException(className + " is not a " + type.getName());
        return type.cast(found.getConstructor().newInstance());
    }

    private ZipEntry classFile(String name) {
        return name.contains("/") || name.startsWith("META-INF.") ? null : files.get(name.replace('.', '/') + ".class");
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        ZipEntry entry = classFile(name);
        if (entry == null) return getParent().loadClass(name);
        synchronized (getClassLoadingLock(name)) {
            Class<?> loaded = findLoadedClass(name);
            if (loaded != null) return loaded;
            try (InputStream in = open(entry)) {
                byte[] bytes = in.readAllBytes();
                return defineClass(name, bytes, 0, bytes.length);
            } catch (IOException e) {
                throw new ClassNotFoundException(name, e);
            }
        }
    }

    private InputStream open(ZipEntry entry) throws IOException {
        try {
            return zip.getInputStream(entry);
        } catch (IllegalStateException e) {
            throw new IOException(getName() + " is closed", e);
        }
    }

    @Override
    public URL getResource(String name) {
        return files.containsKey(name) ? findResource(name) : getParent().getResource(name);
    }

    @Override
    public Enumeration<URL> getResources(String name) throws IOException {
        List<URL> urls = new ArrayList<>();
        if (files.containsKey(name)) urls.add(findResource(name));
        urls.addAll(Collections.list(getParent().getResources(name)));
        return Collections.enumeration(urls);
    }

    @Override
    @SuppressWarnings("deprecation") // Its replacement, URL.of, needs Java 20.
    protected URL findResource(String name) {
        if (!files.containsKey(name)) return null;
        String path = URLEncoder.encode(name, StandardCharsets.UTF_8).replace("+", "%20").replace("%2F", "/");
        try {
            return new URL("jarproof", "", -1, "/" + path, handler);
        } catch (MalformedURLException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Frees the copy. Classes already loaded go on working; the bundle's other classes and resources are gone. */
    @Override
    public void close() throws IOException { zip.close(); }

    private final class Handler extends URLStreamHandler {
        @Override
        protected URLConnection openConnection(URL location) throws IOException {
            String path = URLDecoder.decode(location.getPath().replace("+", "%2B"), StandardCharsets.UTF_8);
            ZipEntry entry = path.startsWith("/") ? files.get(path.substring(1)) : null;
            if (entry == null) throw new FileNotFoundException(location.toString());
            return new URLConnection(location) {
                @Override
                public void connect() {}

                @Override
                public long getContentLengthLong() { return entry.getSize(); }

                @Override
                public InputStream getInputStream() throws IOException { return open(entry); }
            };
        }
    }
}
