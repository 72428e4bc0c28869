// The factorial of a field, which the loop counts down.
/* policy
entry FieldFactorial.run(FieldFactorial$Cell x) {
  steps <= 15 + 20 * nat(x.count)
}
*/
// runs: 0 | 12
// twin: x.count--; ==> x.count -= 0;
public class FieldFactorial {
    static class Cell {
        int count;
    }

    static int run(Cell x) {
        int product = 1;
        while (x.count > 0) {
            product *= x.count;
            x.count--;
        }
        return product;
    }
}
