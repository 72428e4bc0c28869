package bulk;

import messenger.Plugin;
import messenger.Sms;

/** Books one message too few, so no certificate for it verifies. */
public final class Bulk implements Plugin {
    @Override
    public void run(String[] numbers) {
        Sms.authorise(numbers.length - 1);
        for (String number : numbers) Sms.send(number);
    }
}
