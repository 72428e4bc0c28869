import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.*;
import java.util.function.IntFunction;

/** Describes each type of a plan and calls each member. It knows no contract, and judges nothing. */
public final class Exercise {
    private static final Map<Member, Runnable> CALLS = new HashMap<>();
    private static final Set<Class<?>> STANDALONE = new HashSet<>();
    private static final Set<Member> RETURNED = new HashSet<>();
    private static int effort;

    private Exercise() {}

    /** Takes the plan's file, a seed, and a multiple of the usual number of calls. */
    public static void main(String[] args) throws Exception {
        Trial.out = new PrintStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out), 1 << 16));
        effort = Integer.parseInt(args[2]);
        List<Member> members = new ArrayList<>();
        for (String line : Files.readAllLines(Path.of(args[0]))) {
            List<String> words = List.of(line.split(" "));
            try {
                if (words.get(0).equals("type")) describe(Class.forName(words.get(1).replace('/', '.')), words);
                else members.add(new Member(words));
            } catch (ClassNotFoundException e) {
                // The judge misses it.
            }
        }
        watch();
        Samples.prepare();
        Values.reset(Long.parseLong(args[1]));
        for (Member member : members) {
            try {
                if (member.owner == Sites.class) Sites.INTRINSICS.put(member.name, member);
                else exercise(member);
            } catch (IncompatibleClassChangeError e) {
                Trial.out.println("unlinked\t" + member.index + "\t" + e);
                CALLS.remove(member);
            }
        }
        for (Class<?> type : members.stream().filter(Member::constructs).map(member -> member.owner).distinct().toList()) {
            histories(type, members.stream().filter(member -> CALLS.containsKey(member) && fits(member, type)).toList());
        }
        Sites.run();
        Trial.out.flush();
    }

    /** A call that never returns fails the test, and says which it was. */
    private static void watch() {
        new Timer(true).schedule(new TimerTask() {
            private long seen = -1;

            @Override
            public void run() {
                if (seen == Trial.count) {
                    System.err.println(Trial.current + " does not return");
                    Runtime.getRuntime().halt(1);
                }
                seen = Trial.count;
            }
        }, 60_000, 60_000);
    }

    private static void supertypes(Class<?> type, Set<String> found) {
        if (type == null || !found.add(ClassWriter.name(type))) return;
        supertypes(type.getSuperclass(), found);
        for (Class<?> parent : type.getInterfaces()) supertypes(parent, found);
    }

    private static void describe(Class<?> type, List<String> traits) {
        if (traits.contains("spied")) Samples.SPIED.add(type);
        if (traits.contains("standalone")) STANDALONE.add(type);
        Set<String> supertypes = new TreeSet<>();
        supertypes(type, supertypes);
        long fields = 0;
        for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
            for (Field field : owner.getDeclaredFields()) {
                if (!Modifier.isStatic(field.getModifiers())) fields += Memory.UNSAFE.arrayIndexScale(field.getType().arrayType());
            }
        }
        StringJoiner methods = new StringJoiner(" ");
        Spy.inheritable(type).forEach((signature, method) -> {
            boolean inherited = !type.isInterface() || !Modifier.isStatic(method.getModifiers());
            if (inherited) methods.add((Modifier.isFinal(method.getModifiers()) ? "final:" : "") + signature);
        });
        Trial.out.println(String.join("\t", "type", ClassWriter.name(type), "" + type.isInterface(), "" + Spy.isExtensible(type),
            "" + fields, "" + Allocation.instanceBytes(type), String.join(" ", supertypes), methods.toString()));
    }

    private static void exercise(Member member) {
        int rounds = effort * (member.traits.contains("unbounded") ? 24 : 8 + 24 * member.parameters.length);
        if (member.constructs()) {
            boolean direct = !Modifier.isAbstract(member.owner.getModifiers()) && Arrays.stream(member.owner.getConstructors())
                .anyMatch(each -> Call.descriptor(void.class, each.getParameterTypes()).equals(member.descriptor));
            if (direct) repeat(member, CALLS.computeIfAbsent(member, key -> Call.of(member, member.owner)), null, rounds);
            if (!direct || Samples.SPIED.contains(member.owner) && Spy.isExtensible(member.owner)) {
                repeat(member, Call.of(member, Spy.of(member.owner, "")), null, rounds / 2);
            }
            return;
        }
        Runnable call = CALLS.computeIfAbsent(member, key -> Call.of(member, null));
        if (!member.isVirtual()) {
            repeat(member, call, null, rounds * (1 + 2 * member.guards.size()));
            return;
        }
        List<Samples.Recipe> recipes = Samples.of(member.owner);
        for (Samples.Recipe recipe : recipes) {
            int least = member.traits.contains("unbounded") ? 3 : 8 * member.parameters.length;
            repeat(member, call, recipe.make(), Math.max(effort * least, rounds / recipes.size()));
        }
        // A bundle's subtype inherits the library's code; or else it is the only kind of receiver that there is.
        String signature = member.name + member.descriptor;
        for (Class<?> type : Samples.SPIED) {
            if (!member.owner.isAssignableFrom(type) || !Spy.isExtensible(type) || member.owner == Object.class && type != Object.class) continue;
            String inherited = Spy.of(type, signature) != null ? signature : member.traits.contains("unbounded") ? "" : null;
            if (inherited != null) repeat(member, call, size -> Samples.spy(type, inherited), type == member.owner ? rounds / 2 : 2);
        }
    }

    private static void repeat(Member member, Runnable call, IntFunction<Object> receiver, int rounds) {
        int[] reach = {member.traits.contains("unbounded") ? 0 : member.traits.contains("sized") ? 1 : 2};
        // Some, such as parsers, accept few arguments.
        for (int round = 0; round < rounds || round < 40 * rounds && receiver == null && !RETURNED.contains(member); round++) {
            Trial.run(() -> {
                Object first = receiver == null ? null : receiver.apply(size(member, member.owner));
                Trial.observe(member, 0, arguments(member, first, reach[0], true), call);
            });
            if (Trial.returned) RETURNED.add(member);
            // Running out of memory is slow, and once shows as much as often.
            if (Trial.exhausted) reach[0] = 0;
        }
    }

    private static int size(Member member, Class<?> type) {
        if (member.traits.contains("unbounded")) return Values.size() % 20;
        boolean cheap = type.isArray() || CharSequence.class.isAssignableFrom(type);
        return cheap && Values.chance(12) ? (Values.chance(2) ? 1800 : 5000) : Values.size();
    }

    private static Object[] arguments(Member member, Object first, int reach, boolean large) {
        Object[] arguments = new Object[member.parameters.length];
        int near = first == null ? 4 : Ghosts.size(first);
        for (int at = member.constructs() ? 1 : 0; at < arguments.length; at++) {
            Class<?> type = member.parameters[at];
            if (at == 0 && first != null) {
                arguments[0] = first;
            } else if (type == float.class || type == double.class) {
                arguments[at] = Double.doubleToLongBits(Values.real());
            } else if (type.isPrimitive()) {
                arguments[at] = Values.integer(type, near, reach);
            } else if (Values.mild || !Values.chance(8)) {
                boolean alias = at > 0 && large && !member.parameters[0].isPrimitive()
                    && (type != Object.class || member.name.equals("compareTo")) && type.isInstance(arguments[0]) && Values.chance(6);
                int size = large ? size(member, type) : Values.size() % 20;
                arguments[at] = alias ? arguments[0] : object(member, at, near, size);
                if (type != Object.class || at == 0) near = Ghosts.size(arguments[at]);
            }
        }
        return arguments;
    }

    private static Object object(Member member, int at, int near, int size) {
        Class<?> type = member.parameters[at];
        List<String> named = member.guards.getOrDefault(at, List.of());
        if (!named.isEmpty() && !Values.chance(4)) {
            List<Samples.Recipe> recipes = Samples.of(type).stream().filter(recipe -> named.contains(ClassWriter.name(recipe.type()))).toList();
            return pick(recipes).make().apply(size);
        }
        if (type != Object.class) return Samples.any(type, size);
        if (member.owner == System.class || member.owner == java.lang.reflect.Array.class) {
            return Values.array(Values.chance(8) ? String.class : Values.mild ? int.class : Object.class, size);
        }
        return switch (Values.random.nextInt(8)) {
            case 0 -> Samples.any(Object.class, size);
            case 1 -> Samples.any(member.isVirtual() && !Collection.class.isAssignableFrom(member.owner) ? member.owner : Map.Entry.class, size);
            default -> Values.element(Values.random.nextInt(2 * near + 2));
        };
    }

    /** Whether it makes an object of this class, or has a bounded cost and takes one first. */
    private static boolean fits(Member member, Class<?> type) {
        if (member.traits.contains("unbounded") || member.parameters.length == 0) return false;
        if (member.constructs()) return member.owner == type;
        return member.parameters[0] != Object.class && member.parameters[0].isAssignableFrom(type) && (member.isVirtual() || member.traits.contains("amortised"));
    }

    /** Amortised costs: an object is made, and gets one kind of call over and over, or a mixture. */
    private static void histories(Class<?> type, List<Member> members) {
        List<Member> constructors = members.stream().filter(Member::constructs).toList();
        List<Member> others = members.stream().filter(member -> !member.constructs()).toList();
        for (Member amortised : others) {
            if (!amortised.traits.contains("amortised") || constructors.isEmpty()) continue;
            if (!STANDALONE.contains(type) && amortised.owner != type) continue;
            for (int round = 0; round < 6 * effort; round++) {
                boolean mixed = round % 2 == 1;
                Trial.run(() -> history(pick(constructors), amortised, mixed ? others : List.of()));
            }
        }
    }

    private static <T> T pick(List<T> all) {
        return all.get(Values.random.nextInt(all.size()));
    }

    private static void history(Member constructor, Member amortised, List<Member> others) {
        Values.mild = true;
        Object[] made = arguments(constructor, null, 0, false);
        Trial.observe(constructor, 1, made, CALLS.get(constructor));
        for (int step = 2; step < (others.isEmpty() ? 220 : 120) && made[0] != null; step++) {
            Member member = others.isEmpty() || Values.chance(2) ? amortised : pick(others);
            Values.mild = !Values.chance(4);
            Object[] arguments = arguments(member, made[0], 0, false);
            // New keys make a table grow.
            if (others.isEmpty() && member.parameters.length > 1 && member.parameters[1] == Object.class && member.guards.get(1) == null) {
                arguments[1] = Values.element(2 * step);
            }
            Trial.observe(member, step, arguments, CALLS.get(member));
        }
    }
}
