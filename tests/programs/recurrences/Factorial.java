// The factorial, by recursion.
/* policy
entry Factorial.run(int n) {
  steps <= 10 + 12 * nat(n)
}
*/
// runs: 0 | 12
// twin: n * run(n - 1) ==> run(n - 1) + run(n - 1)
public class Factorial {
    static int run(int n) {
        if (n <= 0) return 1;
        return n * run(n - 1);
    }
}
