function tensorfill_report(X, varargin)
% Count one iteration, as in tensorfill_report(X, 'objective', f). X may be [].
% program.py reads these files once the method has returned.
entered = tic();
state = getappdata(0, 'tensorfill');
state.iteration = state.iteration + 1;
line = sprintf('%.9f', toc(state.started) - state.paused);
is_kept = state.iteration >= state.due && numel(X) == state.entries && state.room >= numel(X);
if is_kept
    file = fopen(fullfile(state.scratch, 'estimates'), 'a');
    fwrite(file, real(full(double(X))), 'single');
    fclose(file);
    state.due = 1.2 * state.iteration;
    state.room = state.room - numel(X);
end
line = sprintf('%s\t%d', line, is_kept);
for at = 1:2:numel(varargin)
    if at == numel(varargin) || ~isvarname(varargin{at}) || ~isscalar(varargin{at + 1})
        error('tensorfill:report', 'after X, tensorfill_report takes pairs of a name and a number.');
    end
    line = sprintf('%s\t%s\t%.17g', line, varargin{at}, real(varargin{at + 1}));
end
file = fopen(fullfile(state.scratch, 'reports'), 'a');
fprintf(file, '%s\n', line);
fclose(file);
state.paused = state.paused + toc(entered);
setappdata(0, 'tensorfill', state);
end
