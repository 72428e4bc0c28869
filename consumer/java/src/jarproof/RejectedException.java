package jarproof;

import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/** The checker's no. {@link #getMessage} is safe to print; the other methods give text from the bundle as it is. */
public final class RejectedException extends Exception {
    private static final long serialVersionUID = 1;

    /** The check that failed. */
    public enum Stage {
        /** The file is damaged, ambiguous or too large. */
        ARCHIVE,
        /** Too few trusted keys signed this content. */
        SIGNATURE,
        /** A limit is passed, a call is not listed, or a construct is refused. */
        POLICY,
        /** The certificate does not prove its claims of this code. */
        PROOF
    }

    private final Stage stage;
    private final String reason, method;
    private final int offset, line;

    RejectedException(Path bundle, Stage stage, String reason, String method, int offset, int line) {
        super(printable(bundle + " is rejected (" + stage.name().toLowerCase(Locale.ROOT) + "): " + reason
                + (method == null ? "" : ", in " + method) + (line < 0 ? "" : ", line " + line)));
        this.stage = stage;
        this.reason = reason;
        this.method = method;
        this.offset = offset;
        this.line = line;
    }

    /** From the {@code reason} object of {@code verify --json}. */
    static RejectedException from(Path bundle, Map<?, ?> reason) {
        Stage stage = Stage.valueOf(String.valueOf(reason.get("stage")).toUpperCase(Locale.ROOT));
        return new RejectedException(bundle, stage, String.valueOf(reason.get("message")),
                reason.get("method") instanceof String method ? method : null,
                reason.get("offset") instanceof Number offset ? offset.intValue() : -1,
                reason.get("line") instanceof Number line ? line.intValue() : -1);
    }

    /** One line, with no character that a terminal or a log would act on. */
    static String printable(String text) {
        StringBuilder out = new StringBuilder();
        for (char c : text.toCharArray()) {
            int type = Character.getType(c);
            boolean acts = type == Character.CONTROL || type == Character.FORMAT || type == Character.LINE_SEPARATOR
                    || type == Character.PARAGRAPH_SEPARATOR;
            out.append(c == '\n' ? "\\n" : acts ? String.format("\\u%04x", (int) c) : String.valueOf(c));
        }
        return out.toString();
    }

    /** The check that failed. */
    public Stage stage() { return stage; }

    /** The checker's own message. */
    public String reason() { return reason; }

    /** The method to blame, if one is. */
    public Optional<String> method() { return Optional.ofNullable(method); }

    /** The bytecode offset to blame, if one is. */
    public OptionalInt offset() { return offset < 0 ? OptionalInt.empty() : OptionalInt.of(offset); }

    /** The source line to blame, if the class file says. */
    public OptionalInt line() { return line < 0 ? OptionalInt.empty() : OptionalInt.of(line); }
}
