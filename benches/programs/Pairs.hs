module Main (main) where

import System.Environment (getArgs)

pairs :: [a] -> [b] -> [(a, b)]
pairs as bs = concatMap (\a -> map (\b -> (a, b)) bs) as

run :: Int -> Int
run n = length (filter (\(a, b) -> even (a + a * b)) (pairs [1 .. n] [1 .. n]))
  + sum (concatMap (\k -> replicate k k) [1 .. n])
  + sum (concatMap (\k -> [k, 2 * k, k `rem` 7]) ([1 .. n * 1000] ++ [5 .. n * 1000 + 4]))

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
