// A power, by recursion on the exponent.
/* policy
entry Power.run(int base, int n) {
  steps <= 10 + 13 * nat(n)
}
*/
// runs: 2 0 | 3 12
// twin: base * run(base, n - 1) ==> run(base, n - 1) * run(base, n - 1)
public class Power {
    static int run(int base, int n) {
        if (n <= 0) return 1;
        return base * run(base, n - 1);
    }
}
