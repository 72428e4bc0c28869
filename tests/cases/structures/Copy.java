// Each node's potential pays for its copy.
/* policy
entry Copy.run(Copy$Node list) {
  requires acyclic(list)
  heap <= 24 * nodes(list)
  stack <= 3 + nodes(list)
}
*/
// runs: 0 | 12
// twin: copy.next = run(list.next); ==> copy.next = run(run(list.next));
public class Copy {
    static class Node {
        int value;
        Node next;
    }

    static Node run(Node list) {
        if (list == null) return null;
        Node copy = new Node();
        copy.value = list.value;
        copy.next = run(list.next);
        return copy;
    }
}
