package jarproof.meter;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Answers each job on standard input with one line of JSON, until the input ends. */
public final class Main {
    /** Sets an answer apart from anything else that reaches standard output. */
    private static final String MARK = "\njarproof-meter ";
    /** Room for the stack cap's frames, so that only {@link Probe#enter} overflows. */
    private static final long STACK_BYTES = 128L << 20;
    private static final long GRACE_MILLIS = 2000;

    private static List<String> hostPath = List.of();
    private static Map<String, byte[]> hostClasses = Map.of();

    private Main() {}

    /** Runs the batch. */
    public static void main(String[] args) throws InterruptedException {
        DataInputStream in = new DataInputStream(new BufferedInputStream(System.in));
        PrintStream out = System.out;
        System.setIn(InputStream.nullInputStream());
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        try {
            for (boolean usable = true; usable; ) {
                Job job = Job.read(in);
                Object[] answer = {failed(new Failure(Failure.Kind.STUCK, "the call did not stop when its time was up"))};
                Thread worker = new Thread(null, () -> answer[0] = answer(job), "job", STACK_BYTES);
                worker.start();
                worker.join(job.millis());
                Probe.stopped = true;
                worker.join(GRACE_MILLIS);
                // Nothing can stop a thread that is inside the JDK or the host: the driver starts another JVM.
                usable = !worker.isAlive();
                StringBuilder line = new StringBuilder(MARK);
                json(Map.of("answer", answer[0], "usable", usable), line);
                out.println(line);
                out.flush();
            }
        } catch (IOException endOfInput) {
            out.flush();
        } finally {
            Runtime.getRuntime().halt(0);
        }
    }

    private static Object answer(Job job) {
        try {
            if (!job.hostPath().equals(hostPath)) {
                hostClasses = ClassPath.read(job.hostPath());
                hostPath = job.hostPath();
            }
            return Map.of("Ok", new Run(job, hostClasses).measure());
        } catch (Failure e) {
            return failed(e);
        } catch (ReflectiveOperationException | RuntimeException | Error e) {
            return failed(new Failure(Failure.Kind.INPUT, "loading the host: " + e));
        }
    }

    private static Object failed(Failure failure) {
        return Map.of("Err", List.of(failure.kind.name().toLowerCase(Locale.ROOT), failure.getMessage()));
    }

    private static void json(Object value, StringBuilder out) {
        if (value instanceof Map<?, ?> map) {
            String separator = "";
            out.append('{');
            for (Map.Entry<?, ?> entry : map.entrySet()) {
                json(entry.getKey(), out.append(separator));
                json(entry.getValue(), out.append(':'));
                separator = ",";
            }
            out.append('}');
        } else if (value instanceof List<?> list) {
            out.append('[');
            for (int i = 0; i < list.size(); i++) json(list.get(i), out.append(i == 0 ? "" : ","));
            out.append(']');
        } else if (value instanceof String text) {
            out.append('"');
            text.codePoints().forEach(point -> {
                // A Java name may hold half a surrogate pair; JSON for Rust may not.
                for (char c : Character.toChars(Character.getType(point) == Character.SURROGATE ? 0xfffd : point)) {
                    if (c >= ' ' && c <= '~' && c != '"' && c != '\\') out.append(c);
                    else out.append(String.format("\\u%04x", (int) c));
                }
            });
            out.append('"');
        } else {
            out.append(value);
        }
    }
}
