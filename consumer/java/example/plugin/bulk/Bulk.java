package bulk;

import messenger.Plugin;
import messenger.Sms;

/** Books one message for each number, then sends them. */
public final class Bulk implements Plugin {
    @Override
    public void run(String[] numbers) {
        Sms.authorise(numbers.length);
        for (String number : numbers) Sms.send(number);
    }
}
