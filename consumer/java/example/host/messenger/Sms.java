package messenger;

import jarproof.Multiset;
import jarproof.Policy;
import jarproof.Resource;
import jarproof.ResourceManager;

/** The host's API. How many messages a plugin sends is proved; to whom is checked as it runs. */
public final class Sms {
    private static final Resource MESSAGE = new Resource("sms", "");
    private static final Policy ALLOWANCE = Policy.budget(Multiset.of(MESSAGE, 100));
    private static final ResourceManager BOOKED = ResourceManager.erased();
    private static final ResourceManager RECIPIENTS = new ResourceManager();

    private Sms() {}

    /** Lets plugins send to this number. */
    static void allow(String number) {
        RECIPIENTS.enable(Policy.allowing(any -> true), Multiset.of(new Resource("sms", number), Multiset.INFINITE));
    }

    /** Books n messages, or throws if the allowance does not stretch to them. */
    public static void authorise(int n) {
        Multiset request = Multiset.of(MESSAGE, Math.max(0, n));
        BOOKED.enable(ALLOWANCE, request);
        if (!request.isEmpty()) throw new SecurityException("the allowance is used up");
        System.out.println("authorised " + n);
    }

    /** Sends one booked message. */
    public static void send(String number) {
        BOOKED.spend(Multiset.of(MESSAGE, 1));
        RECIPIENTS.spend(Multiset.of(new Resource("sms", number), 1));
        System.out.println("sent to " + number);
    }
}
