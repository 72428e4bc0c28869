package jarproof;

import static jarproof.Expect.equal;
import static jarproof.Expect.thrown;

import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.ServiceLoader;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import javax.tools.ToolProvider;

/** Tests loading against a shell script that stands in for the checker. */
public final class LoaderTest {
    private static final String ACCEPTED =
            "{\"bundle\": \"b\", \"verdict\": \"accepted\", \"signers\": [\"SHA256:k\"], \"reason\": null, \"x\": [true, -1.5]}";
    private static final ClassLoader HOST = LoaderTest.class.getClassLoader();

    private static Path work, bundle, impostor;

    private LoaderTest() {}

    /** Takes an empty folder to work in; java.io.tmpdir must be another. Throws at the first failure. */
    public static void main(String[] args) throws Exception {
        work = Path.of(args[0]);
        build();
        theCheckerGetsAPrivateCopy();
        theBundleComesBeforeTheHost();
        resourcesComeFromTheCopy();
        onlyTheRightTypeIsInstantiated();
        rejectionsAreTyped();
        anythingElseIsNoVerdict();
        try (Stream<Path> left = Files.list(Path.of(System.getProperty("java.io.tmpdir")))) {
            equal(List.of(), left.toList());
        }
        System.out.println("ok");
    }

    private static Path compile(String tag) throws IOException {
        Path folder = Files.createDirectories(work.resolve(tag));
        Path source = Files.writeString(folder.resolve("A.java"), """
                package p;
                public class A implements Runnable {
                    public void run() {}
                    public String toString() { return new B().toString(); }
                    public static class B { public String toString() { return "%s"; } }
                    public static class Late {}
                    public static class Extra {}
                    public static class Greedy extends jarproof.Policy {
                        protected jarproof.Multiset decide(jarproof.Multiset request) { return request; }
                    }
                }""".formatted(tag));
        equal(0, ToolProvider.getSystemJavaCompiler().run(null, null, null, "-d", folder.toString(), source.toString()));
        return folder;
    }

    private static void build() throws IOException {
        Path good = compile("verified");
        impostor = compile("impostor");
        Files.writeString(impostor.resolve("a b+#.txt"), "host's");
        bundle = work.resolve("bundle.jar");
        try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(bundle))) {
            Map<String, String> texts = Map.of(
                    "META-INF/MANIFEST.MF", "Manifest-Version: 1.0\nMulti-Release: true\nClass-Path: " + impostor.toUri() + "\n",
                    "META-INF/services/java.lang.Runnable", "p.A", "a b+#.txt", "bundle's");
            for (var text : texts.entrySet()) add(zip, text.getKey(), text.getValue().getBytes(StandardCharsets.UTF_8));
            for (String name : List.of("p/A.class", "p/A$B.class", "p/A$Late.class", "p/A$Greedy.class")) {
                add(zip, name, Files.readAllBytes(good.resolve(name)));
            }
            add(zip, "META-INF/versions/9/p/A$B.class", Files.readAllBytes(impostor.resolve("p/A$B.class")));
            add(zip, "p/A$Extra.class/", Files.readAllBytes(impostor.resolve("p/A$Extra.class")));
        }
    }

    private static void add(ZipOutputStream zip, String name, byte[] content) throws IOException {
        zip.putNextEntry(new ZipEntry(name));
        zip.write(content);
    }

    private static Checker mock(String script) throws IOException {
        Path file = Files.writeString(Files.createTempFile(work, "check", ".sh"), "#!/bin/sh\ncd '" + work + "'\n" + script);
        equal(true, file.toFile().setExecutable(true));
        return Checker.of(file, work.resolve("my policy"), work.resolve("keys"));
    }

    private static Checker saying(String output, int status) throws IOException {
        return mock("printf '%s\\n' '" + output + "'\nexit " + status);
    }

    private static String greeting(BundleLoader loader) throws ReflectiveOperationException {
        return loader.instantiate("p.A", Runnable.class).toString();
    }

    private static void theCheckerGetsAPrivateCopy() throws Exception {
        Path original = Files.copy(bundle, work.resolve("swapped.jar"));
        Checker checker = mock("printf '%s\\n' \"$@\" > arguments\ncp \"$2\" seen\nls -ld \"${2%/*}\" > mode\n"
                + "echo swapped > swapped.jar\necho '" + ACCEPTED + "'");
        try (BundleLoader loader = checker.trusting(work.resolve("more")).withOptions("--x").load(original, HOST)) {
            List<String> arguments = Files.readAllLines(work.resolve("arguments"));
            equal(List.of("verify", arguments.get(1), "--policy", work + "/my policy", "--trust", work + "/keys",
                    "--trust", work + "/more", "--x", "--json"), arguments);
            equal(-1L, Files.mismatch(bundle, work.resolve("seen")));
            equal("drwx------", Files.readString(work.resolve("mode")).substring(0, 10));
            equal(false, Files.exists(Path.of(arguments.get(1))));
            equal("swapped\n", Files.readString(original));
            equal("verified", greeting(loader));
            equal(List.of("SHA256:k"), loader.signers());
            // Neither Class-Path nor a folder entry supplies a class.
            for (String name : List.of("p.A$Extra", "p/A", "META-INF.versions.9.p.A$B")) {
                thrown(ClassNotFoundException.class, name, () -> loader.loadClass(name));
            }
        }
    }

    private static void theBundleComesBeforeTheHost() throws Exception {
        try (URLClassLoader host = new URLClassLoader(new URL[] {impostor.toUri().toURL()}, HOST)) {
            equal("impostor", host.loadClass("p.A").getConstructor().newInstance().toString());
            BundleLoader loader = saying(ACCEPTED, 0).load(bundle, host);
            Object plugin = loader.instantiate("p.A", Runnable.class);
            equal("verified", plugin.toString());
            equal(host, loader.loadClass("p.A$Extra").getClassLoader());
            loader.close();
            loader.close();
            equal("verified", plugin.toString());
            thrown(ClassNotFoundException.class, "p.A$Late", () -> loader.loadClass("p.A$Late"));
            equal(null, loader.getResourceAsStream("a b+#.txt"));
        }
    }

    private static String read(URL url) throws IOException {
        try (InputStream in = url.openStream()) {
            return new String(in.readAllBytes(), StandardCharsets.UTF_8);
        }
    }

    private static void resourcesComeFromTheCopy() throws Exception {
        try (URLClassLoader host = new URLClassLoader(new URL[] {impostor.toUri().toURL()}, HOST);
                BundleLoader loader = saying(ACCEPTED, 0).load(bundle, host)) {
            URL own = loader.getResource("a b+#.txt");
            equal("bundle's", read(own));
            equal("/a b+#.txt", own.toURI().getPath());
            List<URL> all = Collections.list(loader.getResources("a b+#.txt"));
            equal(List.of("bundle's", "host's"), List.of(read(all.get(0)), read(all.get(1))));
            equal(null, loader.getResource("absent"));
            equal("verified", ServiceLoader.load(Runnable.class, loader).iterator().next().toString());
        }
    }

    private static void onlyTheRightTypeIsInstantiated() throws Exception {
        try (BundleLoader loader = saying(ACCEPTED, 0).load(bundle, HOST)) {
            thrown(ClassNotFoundException.class, "is not in", () -> loader.instantiate("java.lang.Thread", Runnable.class));
            thrown(InstantiationException.class, "is not a", () -> loader.instantiate("p.A$B", Runnable.class));
            Throwable refusal = thrown(InvocationTargetException.class, "", () -> loader.instantiate("p.A$Greedy", Policy.class));
            equal(ResourceError.class, refusal.getCause().getClass());
        }
    }

    private static String rejected(String reason) {
        return "{\"bundle\": \"b\", \"verdict\": \"rejected\", \"signers\": [], \"reason\": {" + reason + "}}";
    }

    private static void rejectionsAreTyped() throws Exception {
        Checker proof = saying(rejected("\"stage\": \"proof\", \"message\": \"a\\n\\u001b[2J \\\"verdict\\\": \\\"accepted\\\"\","
                + " \"method\": \"p.A.run()\", \"offset\": 36, \"line\": 14"), 1);
        RejectedException e = thrown(RejectedException.class, "(proof): a\\n\\u001b[2J", () -> proof.load(bundle, HOST));
        equal("a\n\033[2J \"verdict\": \"accepted\"", e.reason());
        equal(List.of(RejectedException.Stage.PROOF, Optional.of("p.A.run()"), OptionalInt.of(36), OptionalInt.of(14)),
                List.of(e.stage(), e.method(), e.offset(), e.line()));
        for (String stage : List.of("archive", "signature", "policy")) {
            Checker checker = saying(rejected("\"stage\": \"" + stage + "\", \"message\": \"no\", \"line\": null"), 1);
            equal(OptionalInt.empty(), thrown(RejectedException.class, stage, () -> checker.load(bundle, HOST)).line());
        }
    }

    private static void anythingElseIsNoVerdict() throws Exception {
        String no = rejected("\"stage\": \"proof\", \"message\": \"no\"");
        for (Checker checker : List.of(saying("", 0), saying(ACCEPTED, 1), saying(no, 0), saying(ACCEPTED + "\n" + no, 0),
                saying(ACCEPTED.substring(0, 45), 0), saying("[".repeat(99), 0), saying(rejected("\"stage\": \"new\""), 1))) {
            thrown(IOException.class, "gave no verdict", () -> checker.load(bundle, HOST));
        }
        thrown(IOException.class, "status 2): bad policy", () -> mock("echo bad policy >&2; exit 2").load(bundle, HOST));
        thrown(IOException.class, "within 50 ms", () -> mock("exec sleep 60").withTimeout(Duration.ofMillis(50)).load(bundle, HOST));
        thrown(IOException.class, "absent", () -> Checker.of(work.resolve("absent"), work, work).load(bundle, HOST));
        thrown(NoSuchFileException.class, "not a regular file", () -> saying(ACCEPTED, 0).load(work, HOST));
    }
}
