// Copies a polynomial of fixed degree.
/* policy
entry Polynomial.run(int[] coefficients) {
  heap <= 216
}
*/
// runs: 11 | 500
// twin: copy.terms[i] = coefficients[i]; ==> copy = new Polynomial();
public class Polynomial {
    final int[] terms = new int[11];

    static Polynomial run(int[] coefficients) {
        Polynomial copy = new Polynomial();
        for (int i = 0; i <= 10; i++) copy.terms[i] = coefficients[i];
        return copy;
    }
}
