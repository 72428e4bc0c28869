// Counts the numbers below n that have an even number of binary digits.
/* policy
entry EvenDigits.run(int n) {
  steps <= 20 + nat(n) * (40 + 12 * log2(n))
}
*/
// runs: 0 | 1 | 300
// twin: rest /= 2 ==> rest -= 1
public class EvenDigits {
    static int digits(int number) {
        int digits = 0;
        for (int rest = number; rest > 0; rest /= 2) digits++;
        return digits;
    }

    static int run(int n) {
        int count = 0;
        for (int i = 0; i < n; i++) {
            if (digits(i) % 2 == 0) count++;
        }
        return count;
    }
}
