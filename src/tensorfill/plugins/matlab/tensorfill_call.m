function tensorfill_call()
% Calls one method. program.py has put the job in the current folder, and reads the reply there.
scratch = pwd();
in_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
loaded = load('job.mat');
job = tensorfill_decoded(loaded.job, in_octave);
T = reshape(tensorfill_read('T', 'double'), job.shape);
Omega = reshape(tensorfill_read('Omega', 'uint8=>uint8') > 0, job.shape);
addpath(fullfile(scratch, 'hooks'));
tensorfill_prepare(job, in_octave);

[fault, message, called, shape] = deal('', '', '', []);
folders = strsplit(path(), pathsep());
tensorfill_write('started', '1', 'char');
try
    [X, seconds] = tensorfill_timed(job, T, Omega, scratch);
    tensorfill_write('seconds', sprintf('%.9f', seconds), 'char');
    called = tensorfill_called(folders, scratch, in_octave);
    X = tensorfill_numbers(X);
    shape = size(X);
    tensorfill_write('X', X, 'double');
catch failure
    cd(scratch);
    fault = failure.identifier;
    if isempty(fault), fault = 'error'; end
    message = [failure.message, tensorfill_place(failure.stack, job.folder)];
end
names = {'MATLAB ', 'Octave '};
reply = struct('fault', uint8(fault), 'shape', shape);
reply.program = uint8([names{1 + in_octave}, version()]);
if in_octave
    reply.message = uint8(message);
    reply.called = uint8(called);
else
    reply.message = unicode2native(message, 'UTF-8');
    reply.called = unicode2native(called, 'UTF-8');
end
save('-v6', 'reply.mat', '-struct', 'reply');
end

function [X, seconds] = tensorfill_timed(job, T, Omega, scratch)
folder = job.folder;
is_listable = ~any(folder == pathsep());
if is_listable, addpath(folder); end  % In case the method moves elsewhere.
cd(folder);
% For tensorfill_report. Unlike a global variable, this outlasts `clear all`.
state = struct('scratch', scratch, 'entries', numel(T), 'room', 2^26, 'iteration', 0, 'due', 1, ...
    'paused', 0, 'started', tic());
setappdata(0, 'tensorfill', state);
X = feval(job.name, T, Omega, job.opts);
seconds = toc(state.started);
state = getappdata(0, 'tensorfill');
seconds = seconds - state.paused;
cd(scratch);
if is_listable, rmpath(folder); end  % A helper must not hide a function that we call.
end

function tensorfill_prepare(job, in_octave)
if in_octave
    crash_dumps_octave_core(false);
    for draw = {@rand, @randn, @rande, @randg, @randp}
        draw{1}('state', job.seed);
    end
    if job.threads >= 1
        try, fftw('threads', job.threads); end  % Not every build has them.
    end
    tensorfill_never_wait();
else
    rng(job.seed);
    if job.threads >= 1, maxNumCompThreads(job.threads); end
end
A = eye(64) + 1;
[~] = fft(svd(A * A) + eig(A));  % Each library is loaded on its first call.
end

function tensorfill_never_wait()
% Octave would wait for a key for ever. MATLAB's -batch refuses these calls by itself.
% Files stand in for them, since `clear all` would remove anything else.
mkdir('stand_ins');
bodies = struct('dbstop', '', 'pause', ['if nargin && ~isequal(varargin{1}, Inf), ', ...
    '[varargout{1:nargout}] = builtin(''pause'', varargin{:}); end']);
for name = {'keyboard', 'input', 'kbhit', 'yes_or_no'}
    bodies.(name{1}) = ['error(''', name{1}, ' waits for a key, but a run has no keyboard.'');'];
end
for name = fieldnames(bodies)'
    text = sprintf('function varargout = %s(varargin)\n%s\nend\n', name{1}, bodies.(name{1}));
    tensorfill_write(['stand_ins/', name{1}, '.m'], text, 'char');
end
warning('off', 'Octave:shadowed-function');
addpath(fullfile(pwd(), 'stand_ins'));
end

function text = tensorfill_called(folders, scratch, in_octave)
% The files of the user's functions that have run, and the folders that joined the path.
if in_octave
    symbols = feval('__dump_symtab_info__');
    files = tensorfill_files_in(symbols.function_info);
    home = feval('__octave_config_info__', 'fcnfiledir');
else
    [files, compiled] = inmem('-completenames');
    [files, home] = deal([files; compiled], matlabroot());
end
added = setdiff(strsplit(path(), pathsep()), folders);
files = [files(:); added(:)];
files = files(~(strncmp(files, home, numel(home)) | strncmp(files, scratch, numel(scratch))));
text = sprintf('%s\n', '', files{:});
end

function files = tensorfill_files_in(table)
files = {};
for part = struct2cell(table)'
    if isstruct(part{1}) && isfield(part{1}, 'm_file_name')
        files{end + 1} = part{1}.m_file_name;
    elseif isstruct(part{1}) && isscalar(part{1}) && ~isfield(part{1}, 'dims')
        files = [files, tensorfill_files_in(part{1})];
    end
end
end

function X = tensorfill_numbers(X)
if ~(isnumeric(X) || isobject(X))
    error('tensorfill:result', 'the method returned %s, not an array of real numbers.', class(X));
end
rounding = 1e-9;
if isa(X, 'single'), rounding = 1e-4; end
X = full(double(X));
% Octave's ifft leaves a trace of an imaginary part where MATLAB's leaves none.
if ~isreal(X) && ~all(abs(imag(X(:))) <= rounding * max(abs(real(X(:)))))
    error('tensorfill:result', 'the method returned complex numbers, not real ones.');
end
X = real(X);
end

function text = tensorfill_place(stack, folder)
% The innermost line of the method's own files.
text = '';
for frame = stack(:)'
    if strncmp(frame.file, [folder, filesep()], numel(folder) + 1) && frame.line > 0
        text = sprintf(' (%s, line %d)', frame.file(numel(folder) + 2:end), frame.line);
        return
    end
end
end

function value = tensorfill_decoded(value, in_octave)
if iscell(value)
    value = cellfun(@(x) tensorfill_decoded(x, in_octave), value, 'UniformOutput', false);
elseif isstruct(value) && isfield(value, 'tensorfill_text')
    bytes = reshape(value.tensorfill_text, 1, []);
    if isempty(bytes)
        value = '';
    elseif in_octave
        value = char(bytes);
    else
        value = native2unicode(bytes, 'UTF-8');
    end
elseif isstruct(value)
    for name = fieldnames(value)'
        value.(name{1}) = tensorfill_decoded(value.(name{1}), in_octave);
    end
end
end

function values = tensorfill_read(name, precision)
file = fopen(name, 'r');
values = fread(file, Inf, precision);
fclose(file);
end

function tensorfill_write(name, values, precision)
file = fopen(name, 'w');
fwrite(file, values, precision);
fclose(file);
end
