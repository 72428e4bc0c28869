package messenger;

/** What a plugin of this host implements. */
public interface Plugin {
    /** Sends whatever it likes to the given numbers. */
    void run(String[] numbers);
}
