package jarproof.meter;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Reads the class files of JARs and folders. */
final class ClassPath {
    private static final int LARGEST_CLASS = 16 << 20;

    private ClassPath() {}

    /** Class files by binary name; the first path that has a class wins. */
    static Map<String, byte[]> read(List<String> paths) {
        Map<String, byte[]> classes = new TreeMap<>();
        for (String path : paths) {
            try {
                if (Files.isDirectory(Path.of(path))) readFolder(Path.of(path), classes);
                else readJar(path, classes);
            } catch (IOException | UncheckedIOException | IllegalArgumentException e) {
                throw new Failure(Failure.Kind.INPUT, "cannot read " + path + ": " + e);
            }
        }
        return classes;
    }

    private static void readFolder(Path folder, Map<String, byte[]> classes) throws IOException {
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                try (InputStream in = Files.newInputStream(file)) {
                    add(folder.relativize(file).toString().replace(File.separatorChar, '/'), in, classes);
                }
            }
        }
    }

    private static void readJar(String path, Map<String, byte[]> classes) throws IOException {
        try (ZipFile jar = new ZipFile(path)) {
            for (ZipEntry entry : Collections.list(jar.entries())) {
                try (InputStream in = jar.getInputStream(entry)) {
                    add(entry.getName(), in, classes);
                }
            }
        }
    }

    private static void add(String entry, InputStream in, Map<String, byte[]> classes) throws IOException {
        if (!entry.endsWith(".class") || entry.startsWith("META-INF/")) return;
        byte[] bytes = in.readNBytes(LARGEST_CLASS + 1);
        if (bytes.length > LARGEST_CLASS) throw new IOException(entry + " is larger than 16 MiB");
        classes.putIfAbsent(entry.substring(0, entry.length() - ".class".length()).replace('/', '.'), bytes);
    }
}
