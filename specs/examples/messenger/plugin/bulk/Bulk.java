package bulk;

import messenger.Sms;

/** Sends a message to each number in an address book, after one authorisation for them all. */
public final class Bulk {
    private Bulk() {}

    public static void run(String[] numbers) {
        Sms.authorise(numbers.length);
        for (String number : numbers) {
            deliver(number);
        }
    }

    private static void deliver(String number) {
        if (number != null) {
            Sms.send(number);
        }
    }
}
