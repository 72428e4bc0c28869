package jarproof.meter;

/** Why a job gave no figures. The kinds are those of the driver's {@code Refusal}. */
final class Failure extends RuntimeException {
    private static final long serialVersionUID = 1;

    enum Kind { INPUT, NO_METHOD, ARGUMENT, LINKAGE, UNMETERABLE, STUCK }

    final Kind kind;

    Failure(Kind kind, String message) {
        super(message);
        this.kind = kind;
    }
}
