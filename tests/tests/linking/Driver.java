import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;

/** Runs each line of a folder's script on its classes, and prints one line for it. */
public final class Driver {
    private static final Object[] SAMPLES = {
        null, true, 'c', (byte) -3, (short) 300, 70000, 1L << 40, 1.5f, 2.5, "text", new java.math.BigInteger("7")
    };

    private Driver() {}

    public static void main(String[] args) throws Exception {
        Path folder = Path.of(args[0]);
        URL[] path = {folder.toUri().toURL()};
        ClassLoader shared = new URLClassLoader(path, null);
        for (String line : Files.readAllLines(folder.resolve("script"))) {
            String[] words = line.replace('/', '.').split(" ");
            try {
                switch (words[0]) {
                    case "initialise" -> Class.forName(words[1], true, new URLClassLoader(path, null));
                    case "lambda" -> apply(method(shared.loadClass(words[1]), words[2]).invoke(null));
                    default -> {
                        Object receiver = words.length > 3 ? shared.loadClass(words[3]).getConstructor().newInstance() : null;
                        method(shared.loadClass(words[1]), words[2]).invoke(null, receiver);
                    }
                }
            } catch (InvocationTargetException | LinkageError | InstantiationException e) {
                System.out.print(" !");
            }
            System.out.println();
        }
    }

    private static Method method(Class<?> owner, String name) throws NoSuchMethodException {
        for (Method method : owner.getDeclaredMethods()) {
            if (method.getName().equals(name)) {
                method.setAccessible(true);
                return method;
            }
        }
        throw new NoSuchMethodException(name);
    }

    private static void apply(Object lambda) throws ReflectiveOperationException {
        for (Object sample : SAMPLES) {
            try {
                Object result = method(lambda.getClass(), "f").invoke(lambda, sample);
                System.out.print(" " + result + ":" + (result == null ? "" : result.getClass().getSimpleName()));
            } catch (InvocationTargetException e) {
                System.out.print(" " + e.getCause().getClass().getSimpleName());
            } catch (IllegalArgumentException e) {
                System.out.print(" -");
            }
        }
    }
}
