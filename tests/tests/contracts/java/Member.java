import java.lang.invoke.MethodType;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A method, constructor or field that has a contract, and hints on what to call it with. */
final class Member {
    final int index;
    final String kind, name, descriptor;
    final Class<?> owner, result;
    /** The receiver comes first, a constructor's too. */
    final Class<?>[] parameters;
    /** Of `unbounded`, `sized` (a cost grows with an integer argument), `amortised` and `borrows`. */
    final Set<String> traits;
    /** By parameter, the classes that guards name. */
    final Map<Integer, List<String>> guards = new HashMap<>();

    /** From `index kind class name descriptor traits guards...`, where a guard is `parameter,class,...`. */
    Member(List<String> words) throws ClassNotFoundException {
        index = Integer.parseInt(words.get(0));
        kind = words.get(1);
        owner = kind.equals("intrinsic") ? Sites.class : Class.forName(words.get(2).replace('/', '.'));
        name = words.get(3);
        descriptor = words.get(4);
        traits = Set.of(words.get(5).split(","));
        for (String guard : words.subList(6, words.size())) {
            List<String> parts = List.of(guard.split(","));
            guards.put(Integer.valueOf(parts.get(0)), parts.subList(1, parts.size()));
        }
        MethodType type = MethodType.fromMethodDescriptorString((kind.equals("field") ? "()" : "") + descriptor, null);
        result = type.returnType();
        parameters = (constructs() || isVirtual() ? type.insertParameterTypes(0, owner) : type).parameterArray();
    }

    boolean constructs() {
        return kind.equals("new");
    }

    boolean isVirtual() {
        return kind.equals("virtual");
    }

    @Override
    public String toString() {
        return owner.getName() + "." + name + descriptor;
    }
}
