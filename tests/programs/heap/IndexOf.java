// Finds the place of a value in a list.
/* policy
entry IndexOf.run(IndexOf$Node list, int value) {
  requires acyclic(list)
  steps <= 20 + 15 * nodes(list)
}
*/
// runs: 0 1 | 40 -1
// twin: at = at.next ==> at = list
public class IndexOf {
    static class Node {
        int value;
        Node next;
    }

    static int run(Node list, int value) {
        int index = 0;
        for (Node at = list; at != null; at = at.next) {
            if (at.value == value) return index;
            index++;
        }
        return -1;
    }
}
