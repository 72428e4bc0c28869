package jarproof;

import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;

/** A {@code jarproof-check} binary with a policy and trusted keys. Immutable, so threads may share it. */
public final class Checker {
    /** Keeps a hostile file from filling the disk; the checker has its own limits. */
    private static final long LARGEST_COPY = 2L << 30;

    private final Path binary;
    private final List<String> options;
    private final Duration timeout;

    private Checker(Path binary, List<String> options, Duration timeout) {
        this.binary = binary;
        this.options = List.copyOf(options);
        this.timeout = timeout;
    }

    /**
     * A checker that may take up to a minute for each bundle.
     *
     * @param binary the {@code jarproof-check} file; {@code PATH} is not searched
     * @param policy the host's policy file
     * @param trust a public key, or a folder of them
     */
    public static Checker of(Path binary, Path policy, Path trust) {
        List<String> options = List.of("--policy", policy.toAbsolutePath().toString());
        return new Checker(binary.toAbsolutePath(), options, Duration.ofMinutes(1)).trusting(trust);
    }

    /** This checker, trusting one more key or folder of keys. */
    public Checker trusting(Path trust) { return withOptions("--trust", trust.toAbsolutePath().toString()); }

    /** This checker, with further options for {@code verify}. */
    public Checker withOptions(String... more) {
        List<String> all = new ArrayList<>(options);
        all.addAll(List.of(more));
        return new Checker(binary, all, timeout);
    }

    /** This checker, with another time limit. */
    public Checker withTimeout(Duration limit) { return new Checker(binary, options, Objects.requireNonNull(limit)); }

    /**
     * Verifies a private copy of the bundle, and returns a loader that reads that copy alone.
     *
     * @param host the loader of the classes that the policy's {@code api} declarations name
     * @throws RejectedException if the checker says no
     * @throws IOException if there is no verdict: a missing file, a bad policy or key, a timeout
     */
    public BundleLoader load(Path bundle, ClassLoader host) throws IOException, RejectedException {
        Objects.requireNonNull(host);
        // Only its owner may enter a temporary directory.
        Path folder = Files.createTempDirectory("jarproof");
        Path copy = folder.resolve("bundle.jar"), out = folder.resolve("out"), err = folder.resolve("err");
        try {
            copy(bundle, copy);
            int status = verify(copy, out, err);
            List<String> signers = signers(bundle, status, text(out), text(err));
            return new BundleLoader(String.valueOf(bundle.getFileName()), copy, signers, host);
        } finally {
            for (Path path : List.of(copy, out, err, folder)) {
                if (!path.toFile().delete() && Files.exists(path)) path.toFile().deleteOnExit();
            }
        }
    }

    private static void copy(Path bundle, Path copy) throws IOException, RejectedException {
        if (!Files.isRegularFile(bundle)) throw new NoSuchFileException(bundle.toString(), null, "not a regular file");
        try (InputStream in = Files.newInputStream(bundle); OutputStream out = Files.newOutputStream(copy)) {
            byte[] buffer = new byte[1 << 16];
            long size = Files.size(bundle), copied = 0;
            for (int n; (n = in.read(buffer)) >= 0; out.write(buffer, 0, n)) {
                if (Math.max(size, copied += n) > LARGEST_COPY) {
                    throw new RejectedException(bundle, RejectedException.Stage.ARCHIVE, "larger than 2 GiB", null, -1, -1);
                }
            }
        }
    }

    private int verify(Path copy, Path out, Path err) throws IOException {
        List<String> command = new ArrayList<>(List.of(binary.toString(), "verify", copy.toAbsolutePath().toString()));
        command.addAll(options);
        command.add("--json");
        Process process = new ProcessBuilder(command).redirectOutput(out.toFile()).redirectError(err.toFile()).start();
        try {
            process.getOutputStream().close();
            if (process.waitFor(TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS)) return process.exitValue();
            throw new IOException(binary + " gave no verdict within " + timeout.toMillis() + " ms");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted while waiting for " + binary);
        } finally {
            process.destroyForcibly();
        }
    }

    private static String text(Path file) throws IOException {
        return new String(Files.readAllBytes(file), StandardCharsets.UTF_8).strip();
    }

    /** The exit status and the verdict must agree; anything else is no verdict. */
    private List<String> signers(Path bundle, int status, String out, String err) throws IOException, RejectedException {
        IllegalArgumentException unreadable = null;
        try {
            if (Json.parse(out) instanceof Map<?, ?> answer) {
                Object verdict = answer.get("verdict");
                if (status == 0 && "accepted".equals(verdict) && answer.get("signers") instanceof List<?> signers) {
                    return signers.stream().map(String::valueOf).toList();
                }
                if (status == 1 && "rejected".equals(verdict) && answer.get("reason") instanceof Map<?, ?> reason) {
                    throw RejectedException.from(bundle, reason);
                }
            }
        } catch (IllegalArgumentException e) {
            unreadable = e;
        }
        String said = RejectedException.printable(err.isEmpty() ? out : err);
        throw new IOException(binary + " gave no verdict on " + bundle + " (exit status " + status + "): " + said, unreadable);
    }
}
