// Copies a list in order, by appending to the copy.
/* policy
entry Copy.run(Copy$Node list) {
  requires acyclic(list)
  steps <= 20 + 35 * nodes(list)
  heap <= 24 * nodes(list)
}
*/
// runs: 0 | 1 | 40
// twin: last = fresh; ==> last = new Node();
public class Copy {
    static class Node {
        int value;
        Node next;
    }

    static Node run(Node list) {
        Node first = null, last = null;
        for (Node at = list; at != null; at = at.next) {
            Node fresh = new Node();
            fresh.value = at.value;
            if (last == null) first = fresh;
            else last.next = fresh;
            last = fresh;
        }
        return first;
    }
}
