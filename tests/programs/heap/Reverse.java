// Reverses a list in place.
/* policy
entry Reverse.run(Reverse$Node list) {
  requires acyclic(list)
  steps <= 15 + 18 * nodes(list)
  heap <= 0
}
*/
// runs: 0 | 40
// twin: list = rest; ==> list = reversed;
public class Reverse {
    static class Node {
        int value;
        Node next;
    }

    static Node run(Node list) {
        Node reversed = null;
        while (list != null) {
            Node rest = list.next;
            list.next = reversed;
            reversed = list;
            list = rest;
        }
        return reversed;
    }
}
