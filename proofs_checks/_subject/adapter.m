% An adapter for `minstorey audit --command "octave --quiet adapter.m" --method bh --returns adjusted`.
subject = @(x) min(1, accumarray(nthargout(2, @sort, x.p, 'descend')', cummin(sort(x.p, 'descend') * numel(x.p) ./ (numel(x.p):-1:1)))');  % Put your own code here: x.p, x.alpha, ...

while true
  try, line = input('', 's'); catch, break; end  % fgetl would wait for the line after this one.
  if isempty(line), break; end
  x = struct();
  part = regexp(line, '(?<= part=)\S+', 'match', 'once');  % A field's name, or an output's position from 1.
  for field = strsplit(strtrim(line), ' ')
    [name, value] = strtok(field{1}, '=');
    x.(name) = sscanf(strrep(value(2:end), ',', ' '), '%f')';
  end
  try
    outputs = cell(1, max(1, str2double(part)));
    [outputs{:}] = subject(x);
    result = outputs{end};
    if isstruct(result), result = result.(part); end
    reply = ['answer=', sprintf('%.17g ', double(result))];
  catch problem
    reply = ['error=', strrep(problem.message, sprintf('\n'), ' ')];
  end
  fprintf('id=%d %s\n', x.id, reply);
  if exist('OCTAVE_VERSION', 'builtin'), fflush(stdout); end
end
