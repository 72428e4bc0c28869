package bulk;

import messenger.Sms;

/** Sends a message to each number in an address book, but has one too few authorised. */
public final class Bulk {
    private Bulk() {}

    public static void run(String[] numbers) {
        Sms.authorise(numbers.length - 1);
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
