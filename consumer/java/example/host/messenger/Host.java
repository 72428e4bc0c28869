package messenger;

import jarproof.BundleLoader;
import jarproof.Checker;
import jarproof.RejectedException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;

/** Runs one plugin if it verifies. Exits with 0 if it ran, 1 if it was rejected, and 2 if there was no verdict. */
public final class Host {
    private Host() {}

    /** Takes CHECKER POLICY TRUST BUNDLE CLASS NUMBER... */
    public static void main(String[] args) {
        if (args.length < 5) exit(2, "usage: messenger.Host CHECKER POLICY TRUST BUNDLE CLASS NUMBER...");
        Checker checker = Checker.of(Path.of(args[0]), Path.of(args[1]), Path.of(args[2]));
        String[] numbers = Arrays.copyOfRange(args, 5, args.length);
        for (String number : numbers) Sms.allow(number);
        try (BundleLoader loader = checker.load(Path.of(args[3]), Host.class.getClassLoader())) {
            System.out.println("signed by " + String.join(", ", loader.signers()));
            loader.instantiate(args[4], Plugin.class).run(numbers);
        } catch (RejectedException e) {
            exit(1, e.getMessage());
        } catch (IOException | ReflectiveOperationException e) {
            exit(2, e.toString());
        }
    }

    private static void exit(int status, String message) {
        System.err.println(message);
        System.exit(status);
    }
}
