// Adds up a list.
/* policy
entry Traverse.run(Traverse$Node list) {
  requires acyclic(list)
  steps <= 15 + 15 * nodes(list)
}
*/
// runs: 0 | 40
// twin: at = at.next ==> at = list
public class Traverse {
    static class Node {
        int value;
        Node next;
    }

    static int run(Node list) {
        int sum = 0;
        for (Node at = list; at != null; at = at.next) sum += at.value;
        return sum;
    }
}
