package jarproof;

import java.util.Objects;

/**
 * The permission to do one thing once, such as {@code new Resource("sms", "+441314960000")}.
 *
 * @param kind what is spent
 * @param recipient on whom or what; empty where that makes no difference
 */
public record Resource(String kind, String recipient) {
    /** Neither part may be null. */
    public Resource {
        Objects.requireNonNull(kind);
        Objects.requireNonNull(recipient);
    }

    @Override
    public String toString() { return recipient.isEmpty() ? kind : kind + " to " + recipient; }
}
