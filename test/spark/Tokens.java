import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.*;
import java.util.regex.*;

/** Reads a line of texts, and then a pattern on each line, all as hexadecimal UTF-8. It prints what each splits and finds. */
public class Tokens {
  static final HexFormat HEX = HexFormat.of();

  static String decode(String hex) {
    return new String(HEX.parseHex(hex), java.nio.charset.StandardCharsets.UTF_8);
  }

  static String json(List<String> words) {
    return words.stream().map(word -> word.chars().boxed().toList()).toList().toString();
  }

  public static void main(String[] arguments) {
    List<String> lines = new BufferedReader(new InputStreamReader(System.in)).lines().toList();
    List<String> texts = Arrays.stream(lines.get(0).split(",", -1)).map(Tokens::decode).toList();
    for (String line : lines.subList(1, lines.size())) {
      try {
        Pattern pattern = Pattern.compile(decode(line));
        System.out.println(List.of(
            texts.stream().map(text -> json(List.of(pattern.split(text)))).toList(),
            texts.stream().map(text -> json(pattern.matcher(text).results().map(MatchResult::group).toList())).toList()));
      } catch (RuntimeException error) {
        System.out.println("null");
      }
    }
  }
}
