import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;

/** Builds each JAR named in a list from the src/, options and manifest files beside it, all in one JVM. */
public class Compile {
    public static void main(String[] args) throws IOException {
        JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
        try (StandardJavaFileManager files = javac.getStandardFileManager(null, null, StandardCharsets.UTF_8)) {
            for (String line : Files.readAllLines(Path.of(args[0]))) {
                Path jar = Path.of(line), classes = Files.createDirectories(jar.resolveSibling("classes"));
                List<String> options = new ArrayList<>(Files.readAllLines(jar.resolveSibling("options")));
                options.addAll(List.of("-d", classes.toString()));
                var sources = files.getJavaFileObjectsFromPaths(filesUnder(jar.resolveSibling("src")));
                // --release takes over the file manager, so such a program gets its own.
                if (!javac.getTask(null, options.contains("--release") ? null : files, null, options, null, sources).call()) {
                    System.exit(1);
                }
                pack(classes, jar);
            }
        }
    }

    private static List<Path> filesUnder(Path folder) throws IOException {
        try (Stream<Path> paths = Files.walk(folder)) {
            return paths.filter(Files::isRegularFile).sorted().toList();
        }
    }

    private static void pack(Path classes, Path jar) throws IOException {
        Path partial = jar.resolveSibling("partial");
        try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(partial))) {
            add(zip, "META-INF/MANIFEST.MF", jar.resolveSibling("manifest"));
            for (Path file : filesUnder(classes)) {
                add(zip, classes.relativize(file).toString().replace(File.separatorChar, '/'), file);
            }
        }
        Files.move(partial, jar, StandardCopyOption.ATOMIC_MOVE);
    }

    private static void add(ZipOutputStream zip, String name, Path content) throws IOException {
        ZipEntry entry = new ZipEntry(name);
        entry.setTimeLocal(LocalDateTime.of(2000, 1, 1, 0, 0));
        zip.putNextEntry(entry);
        Files.copy(content, zip);
    }
}
