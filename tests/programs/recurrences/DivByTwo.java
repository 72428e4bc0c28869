// Counts the halvings that take a number to 0.
/* policy
entry DivByTwo.run(int n) {
  steps <= 30 + 12 * log2(n)
}
*/
// runs: 0 | 1 | 1000000
// twin: n /= 2; ==> n -= 2;
public class DivByTwo {
    static int run(int n) {
        int halvings = 0;
        while (n > 0) {
            n /= 2;
            halvings++;
        }
        return halvings;
    }
}
