package jarproof.meter;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The policy language's functions of a value. Runs no code of the bundle. */
final class Sizes {
    /** How many fields deep a value is described: x.f.g. */
    private static final int PATH_LENGTH = 2;

    private final Map<Class<?>, List<Field>> fields = new IdentityHashMap<>();

    private Sizes() {}

    static Map<String, Object> of(Object value) throws IllegalAccessException {
        return new Sizes().describe(value, PATH_LENGTH);
    }

    /** Whether the class is the bundle's or the host's. The JDK's objects and arrays count as leaves. */
    static boolean isOpen(Class<?> type) { return !type.isArray() && type.getClassLoader() instanceof BytesLoader; }

    /** The instance fields that the bundle and the host declare, the subclass's first. */
    static List<Field> fields(Class<?> type) {
        List<Field> found = new ArrayList<>();
        for (; type != null && isOpen(type); type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if (Modifier.isStatic(field.getModifiers())) continue;
                field.setAccessible(true);
                found.add(field);
            }
        }
        return found;
    }

    private Map<String, Object> describe(Object value, int levels) throws IllegalAccessException {
        Map<String, Object> out = new LinkedHashMap<>();
        out.put("is_null", value == null);
        out.put("value", integer(value));
        out.put("len", len(value));
        out.put("maxlen", maxlen(value));
        shape(value, out);
        Map<String, Object> children = new LinkedHashMap<>();
        if (value != null && levels > 0) {
            for (Field field : fieldsOf(value)) children.putIfAbsent(field.getName(), describe(field.get(value), levels - 1));
        }
        out.put("fields", children);
        return out;
    }

    private List<Field> fieldsOf(Object value) { return fields.computeIfAbsent(value.getClass(), Sizes::fields); }

    private static Long integer(Object value) {
        if (value instanceof Boolean flag) return flag ? 1L : 0L;
        if (value instanceof Character c) return (long) c;
        boolean integral = value instanceof Integer || value instanceof Long || value instanceof Short || value instanceof Byte;
        return integral ? ((Number) value).longValue() : null;
    }

    /** A wrapper or view could call into the bundle, so only collections that own their elements are read. */
    private static int len(Object value) {
        if (value == null) return 0;
        if (value.getClass().isArray()) return Array.getLength(value);
        if (value instanceof String || value instanceof StringBuilder) return ((CharSequence) value).length();
        return Elements.isOwner(value) ? Elements.size(value) : 0;
    }

    private static int maxlen(Object value) {
        Collection<?> elements = value instanceof Object[] array ? Arrays.asList(array)
                : value instanceof Collection<?> collection && Elements.isOwner(value) ? collection : List.of();
        int longest = 0;
        for (Object element : elements) longest = Math.max(longest, len(element));
        return longest;
    }

    private static final class Visit {
        final Iterator<Object> children;
        int depth = 1;
        boolean done;

        Visit(Iterator<Object> children) { this.children = children; }
    }

    /** Depth first, without recursion. On a cycle, depth is that of some path with no object twice. */
    private void shape(Object root, Map<String, Object> out) throws IllegalAccessException {
        Map<Object, Visit> visits = new IdentityHashMap<>();
        Deque<Visit> path = new ArrayDeque<>();
        boolean acyclic = true, tree = true;
        if (root != null) path.push(visit(root, visits));
        while (!path.isEmpty()) {
            Visit top = path.peek();
            if (!top.children.hasNext()) {
                path.pop().done = true;
                if (!path.isEmpty()) path.peek().depth = Math.max(path.peek().depth, top.depth + 1);
                continue;
            }
            Object child = top.children.next();
            Visit earlier = visits.get(child);
            if (earlier == null) {
                path.push(visit(child, visits));
            } else {
                tree = false;
                acyclic &= earlier.done;
                if (earlier.done) top.depth = Math.max(top.depth, earlier.depth + 1);
            }
        }
        out.put("nodes", visits.size());
        out.put("depth", root == null ? 0 : visits.get(root).depth);
        out.put("acyclic", acyclic);
        out.put("tree", tree);
    }

    private Visit visit(Object node, Map<Object, Visit> visits) throws IllegalAccessException {
        List<Object> children = new ArrayList<>();
        for (Field field : fieldsOf(node)) {
            if (!field.getType().isPrimitive() && field.get(node) != null) children.add(field.get(node));
        }
        Visit visit = new Visit(children.iterator());
        visits.put(node, visit);
        return visit;
    }
}
