// Builds a list of an array's elements.
/* policy
entry ArrayToList.run(int[] a) {
  steps <= 20 + 32 * len(a)
  heap <= 24 * len(a)
}
*/
// runs: 0 | 40
// twin: new Node(a[i], list) ==> new Node(a[i], new Node(i, list))
public class ArrayToList {
    static class Node {
        int value;
        Node next;

        Node(int value, Node next) {
            this.value = value;
            this.next = next;
        }
    }

    static Node run(int[] a) {
        Node list = null;
        for (int i = a.length - 1; i >= 0; i--) list = new Node(a[i], list);
        return list;
    }
}
