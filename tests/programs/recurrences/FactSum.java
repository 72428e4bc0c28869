// Adds the factorials up to n: a recursion inside a loop.
/* policy
entry FactSum.run(int n) {
  requires n <= 2000000000
  steps <= 15 + nat(n + 1) * (20 + 10 * nat(n))
}
*/
// runs: 0 | 14
// twin: n * factorial(n - 1) ==> factorial(n - 1) + factorial(n - 1)
public class FactSum {
    static int factorial(int n) {
        if (n <= 0) return 1;
        return n * factorial(n - 1);
    }

    static int run(int n) {
        int sum = 0;
        for (int i = 0; i <= n; i++) sum += factorial(i);
        return sum;
    }
}
