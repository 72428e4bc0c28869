package messenger;

/** What the host offers its plugins. It checks nothing as it runs: a plugin's certificate has done that. */
public final class Sms {
    private Sms() {}

    /** Asks the user to pay for n messages. */
    public static void authorise(int n) {
        System.out.println("authorised " + n);
    }

    /** Sends one message that has been paid for. */
    public static void send(String number) {
        System.out.println("sent to " + number);
    }
}
