import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** For each line `bits a b` of a file, prints what every binary operator gives, or `-` for a division by zero. */
public final class Operators {
    private Operators() {}

    public static void main(String[] args) throws IOException {
        StringBuilder out = new StringBuilder();
        for (String line : Files.readAllLines(Path.of(args[0]))) {
            String[] words = line.split(" ");
            long a = Long.parseLong(words[1]);
            long b = Long.parseLong(words[2]);
            for (Object result : words[0].equals("32") ? ints((int) a, (int) b) : longs(a, b)) {
                out.append(result).append(' ');
            }
            out.append('\n');
        }
        System.out.print(out);
    }

    private static Object[] ints(int a, int b) {
        return new Object[] {
            a + b, a - b, a * b, b == 0 ? "-" : a / b, b == 0 ? "-" : a % b, a << b, a >> b, a >>> b, a & b, a | b, a ^ b
        };
    }

    private static Object[] longs(long a, long b) {
        return new Object[] {
            a + b, a - b, a * b, b == 0 ? "-" : a / b, b == 0 ? "-" : a % b, a << b, a >> b, a >>> b, a & b, a | b, a ^ b
        };
    }
}
