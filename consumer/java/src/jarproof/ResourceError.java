package jarproof;

/** An attempt to spend what was not granted, or a manager's failed assertion. Like any Error, not meant to be caught. */
public final class ResourceError extends Error {
    private static final long serialVersionUID = 1;

    ResourceError(String message) { super(RejectedException.printable(message)); }
}
