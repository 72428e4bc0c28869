// Fibonacci's numbers, by double recursion.
/* policy
entry Fibonacci.run(int n) {
  steps <= 25 * 2^nat(n)
}
*/
// runs: 0 | 1 | 12
// twin: run(n - 2) ==> run(n - 1) + run(n - 1)
public class Fibonacci {
    static int run(int n) {
        if (n <= 1) return 1;
        return run(n - 1) + run(n - 2);
    }
}
